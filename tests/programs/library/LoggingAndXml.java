// java.util.logging and the XML processors, which find their parts and their messages by name.
// flags: -O0
// stderr: same
import java.io.StringReader;
import java.io.StringWriter;
import java.util.logging.*;
import javax.xml.parsers.*;
import javax.xml.stream.*;
import javax.xml.transform.TransformerFactory;
import javax.xml.transform.dom.DOMSource;
import javax.xml.transform.stream.StreamResult;
import javax.xml.xpath.XPathFactory;
import org.w3c.dom.Document;
import org.xml.sax.InputSource;
import org.xml.sax.SAXParseException;
import org.xml.sax.helpers.DefaultHandler;

public class LoggingAndXml {
    static final String SHELF = "<shelf><book year='1851'>Moby &amp; Dick</book><book year='1922'/></shelf>";

    static void logging() {
        System.setProperty("java.util.logging.SimpleFormatter.format", "%4$s %2$s %3$s: %5$s%n");
        Logger logger = Logger.getLogger("shop.orders");
        logger.fine("hidden");
        logger.log(Level.WARNING, "{0} orders", 1200);
        System.getLogger("shop").log(System.Logger.Level.INFO, "through the platform");
        System.out.println(logger.getParent().getName() + " " + Logger.getLogger("").getHandlers()[0].getLevel());
    }

    static void xml() throws Exception {
        DocumentBuilder builder = DocumentBuilderFactory.newInstance().newDocumentBuilder();
        Document document = builder.parse(new InputSource(new StringReader(SHELF)));
        System.out.println(XPathFactory.newInstance().newXPath().evaluate("sum(//book/@year)", document));
        StringWriter written = new StringWriter();
        TransformerFactory.newInstance().newTransformer().transform(new DOMSource(document), new StreamResult(written));
        System.out.println(written);
        try {
            SAXParser parser = SAXParserFactory.newInstance().newSAXParser();
            parser.parse(new InputSource(new StringReader("<a><b></a>")), new DefaultHandler());
        } catch (SAXParseException failure) {
            System.out.println(failure);
        }
        XMLStreamReader reader = XMLInputFactory.newInstance().createXMLStreamReader(new StringReader(SHELF));
        while (reader.hasNext()) {
            System.out.println(reader.next());
        }
    }

    public static void main(String[] arguments) throws Exception {
        logging();
        xml();
    }
}
