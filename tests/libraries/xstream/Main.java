import com.thoughtworks.xstream.XStream;
import com.thoughtworks.xstream.io.xml.StaxDriver;

public class Main {
    public static void main(String[] args) throws Exception {
        XStream binder = new XStream(new StaxDriver());
        binder.allowTypes(new Class<?>[] {Book.class});
        String text = binder.toXML(new Book());
        System.out.println(text + ((Book) binder.fromXML(text)).getYears());
    }
}
