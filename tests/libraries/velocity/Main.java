import java.io.StringWriter;
import org.apache.velocity.VelocityContext;
import org.apache.velocity.app.VelocityEngine;

public class Main {
    public static void main(String[] args) throws Exception {
        VelocityEngine engine = new VelocityEngine();
        engine.setProperty("runtime.log.logsystem.class", "org.apache.velocity.runtime.log.NullLogChute");
        VelocityContext context = new VelocityContext();
        context.put("book", new Book());
        StringWriter page = new StringWriter();
        engine.evaluate(context, page, "page", "$book.title #foreach($year in $book.years)[$year]#end");
        System.out.println(page);
    }
}
