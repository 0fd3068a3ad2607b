import freemarker.template.Configuration;
import java.io.PrintWriter;
import java.util.Map;

public class Main {
    public static void main(String[] args) throws Exception {
        Configuration configuration = new Configuration(Configuration.VERSION_2_3_31);
        configuration.setClassForTemplateLoading(Main.class, "/");
        configuration.getTemplate("page.ftlh").process(Map.of("book", new Book()), new PrintWriter(System.out));
    }
}
