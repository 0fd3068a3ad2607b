import java.util.ArrayList;
import java.util.List;

/** The bean that the drivers bind. */
public class Book {
    private String title = "Emma";
    private List<Integer> years = new ArrayList<>(List.of(1815, 1816));

    public String getTitle() {
        return title;
    }

    public void setTitle(String title) {
        this.title = title;
    }

    public List<Integer> getYears() {
        return years;
    }

    public void setYears(List<Integer> years) {
        this.years = years;
    }
}
