import com.google.gson.Gson;

public class Main {
    public static void main(String[] args) throws Exception {
        String text = new Gson().toJson(new Book());
        System.out.println(text + new Gson().fromJson(text, Book.class).getYears());
    }
}
