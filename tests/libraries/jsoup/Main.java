import org.jsoup.Jsoup;
import org.jsoup.nodes.Document;

public class Main {
    public static void main(String[] args) throws Exception {
        Document page = Jsoup.parse("<title>Caf&eacute;</title><ul><li class=a>one<li>two &amp; <b>three</ul>");
        System.out.println(page.title() + page.select("li:not(.a)").text() + page.outerHtml());
    }
}
