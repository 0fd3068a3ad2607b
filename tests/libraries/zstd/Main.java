import com.github.luben.zstd.*;
import java.io.*;

public class Main {
    public static void main(String[] args) throws Exception {
        byte[] text = "to be or not to be ".repeat(500).getBytes();
        ByteArrayOutputStream packed = new ByteArrayOutputStream();
        try (OutputStream output = new ZstdOutputStream(packed)) {
            output.write(text);
        }
        InputStream input = new ZstdInputStream(new ByteArrayInputStream(packed.toByteArray()));
        System.out.println(packed.size() + " " + input.readAllBytes().length + " " + Zstd.compress(text).length);
    }
}
