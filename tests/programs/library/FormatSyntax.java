// Formats are taken apart without regular expressions, and fail as they do on java.
import java.util.IllegalFormatException;

public class FormatSyntax {
    public static void main(String[] args) {
        String[] pieces =
                {"", "1$", "2$", "0$", "<", "-", "0", "+,", "#", "(", " ", "7", "12", ".", ".3", "$", "t", "%"};
        Object[][] arguments = {{-1234567, 255}, {1.5, 0x1.8p-1030}, {"title", null}};
        for (String first : pieces) {
            for (String second : pieces) {
                StringBuilder line = new StringBuilder();
                for (String conversion : new String[] {"d", "X", "a", "E", "S", "B", "n", "!", ""}) {
                    for (Object[] given : arguments) {
                        try {
                            line.append(String.format("a%" + first + second + conversion, given));
                        } catch (IllegalFormatException e) {
                            line.append(e);
                        }
                    }
                }
                System.out.println(first + second + " " + line.toString().hashCode());
            }
        }
        for (double value : new double[] {1, 0.1, 4096.5, Double.MIN_VALUE, 0x1.1p-1030}) {
            System.out.println(Double.toHexString(value));
        }
    }
}
