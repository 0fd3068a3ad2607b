import org.springframework.context.support.ClassPathXmlApplicationContext;

public class Main {
    public static void main(String[] args) throws Exception {
        try (var context = new ClassPathXmlApplicationContext("beans.xml")) {
            Book book = context.getBean(Book.class);
            System.out.println(book.getTitle() + " " + book.getYears());
        }
    }
}
