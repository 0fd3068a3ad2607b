import org.slf4j.LoggerFactory;

public class Main {
    public static void main(String[] args) throws Exception {
        LoggerFactory.getLogger("shop").info("sold {}", 3);
    }
}
