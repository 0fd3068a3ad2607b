// Each kind of access past the end of a mapped file throws, and the mapping works again once the file has grown.
// also-flags: -O0 --target aarch64-unknown-linux-gnu
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;

public class TruncatedMapping {
    static final VarHandle INTS = MethodHandles.byteBufferViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);
    static final int FAR = 500_000;
    static volatile double sink;

    static void attempt(String name, Runnable access) throws InterruptedException {
        try {
            access.run();
            // java may throw as late as this.
            Thread.sleep(1);
            System.out.println(name + " passed");
        } catch (InternalError e) {
            System.out.println(name + " threw");
        }
    }

    public static void main(String[] args) throws Exception {
        try (FileChannel channel = FileChannel.open(Path.of("mapped"), StandardOpenOption.CREATE,
                StandardOpenOption.READ, StandardOpenOption.WRITE, StandardOpenOption.DELETE_ON_CLOSE)) {
            MappedByteBuffer buffer = channel.map(FileChannel.MapMode.READ_WRITE, 0, 1 << 20);
            channel.truncate(1 << 16);
            for (int round = 0; round < 2; round++) {
                attempt("near", () -> sink = buffer.get(100));
                attempt("get", () -> sink = buffer.get(FAR));
                attempt("getDouble", () -> sink = buffer.getDouble(FAR));
                attempt("put", () -> buffer.put(FAR, (byte) 1));
                attempt("putShort", () -> buffer.putShort(FAR, (short) 2));
                attempt("putLong", () -> buffer.putLong(FAR, 3));
                attempt("bulk get", () -> buffer.get(0, new byte[FAR]));
                attempt("bulk put", () -> buffer.put(0, new byte[FAR]));
                attempt("swapping get", () -> buffer.asIntBuffer().get(FAR / 4, new int[100]));
                attempt("view", () -> sink = (int) INTS.getVolatile((ByteBuffer) buffer, FAR));
                channel.write(ByteBuffer.allocate(1), (1 << 20) - 1);
            }
            System.out.println(buffer.getLong(FAR));
        }
    }
}
