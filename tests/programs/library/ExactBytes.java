// Results that must equal the JDK's bit for bit: StrictMath, the special cases of Math, and zlib's output.
import java.io.*;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Random;
import java.util.function.DoubleBinaryOperator;
import java.util.zip.*;

public class ExactBytes {
    static final double[] EDGES = {
        0, 0.5, 1, 2, 22, Math.PI / 4, Math.sqrt(2), 709.782712893384, 710.4758600739439, 0x1.6ac5b262ca1ffp849,
        Double.MIN_VALUE, Double.MAX_VALUE, Double.POSITIVE_INFINITY, Double.NaN,
    };

    interface Action {
        Object run() throws Exception;
    }

    static void show(String label, Action action) {
        try {
            System.out.println(label + ": " + action.run());
        } catch (Exception failure) {
            System.out.println(label + ": " + failure);
        }
    }

    static double sample(Random random) {
        double size = switch (random.nextInt(6)) {
            case 0 -> Double.longBitsToDouble(random.nextLong());
            case 1 -> Math.scalb(random.nextDouble(), random.nextInt(128) - 64);
            case 2 -> 3 * random.nextDouble();
            case 3 -> Math.PI / 2 * (random.nextLong() >>> 20 + random.nextInt(44));
            case 4 -> EDGES[random.nextInt(EDGES.length)] * (1 + Math.scalb(random.nextDouble() - 0.5, -18));
            default -> EDGES[random.nextInt(EDGES.length)];
        };
        return random.nextBoolean() ? size : -size;
    }

    static void mathematics() {
        DoubleBinaryOperator[] functions = {
            (x, y) -> StrictMath.sin(x), (x, y) -> StrictMath.cos(x), (x, y) -> StrictMath.tan(x),
            (x, y) -> StrictMath.asin(x), (x, y) -> StrictMath.acos(x), (x, y) -> StrictMath.atan(x),
            (x, y) -> StrictMath.log(x), (x, y) -> StrictMath.log10(x), (x, y) -> StrictMath.log1p(x),
            (x, y) -> StrictMath.sinh(x), (x, y) -> StrictMath.cosh(x), (x, y) -> StrictMath.tanh(x),
            (x, y) -> StrictMath.expm1(x), StrictMath::atan2, StrictMath::IEEEremainder, (x, y) -> Math.fma(x, y, x),
        };
        for (DoubleBinaryOperator function : functions) {
            Random random = new Random(1);
            long digest = 0;
            for (int round = 0; round < 20_000; round++) {
                digest = 31 * digest + Double.doubleToLongBits(function.applyAsDouble(sample(random), sample(random)));
            }
            System.out.println(digest);
        }
        double[] special = {0, -0.0, 1, -1, 2, Double.POSITIVE_INFINITY, Double.NEGATIVE_INFINITY, Double.NaN};
        for (double base : special) {
            for (double exponent : special) {
                System.out.print(Math.pow(base, exponent) + " ");
            }
            System.out.println((float) Math.log(base) + " " + (float) Math.sin(base) + " " + (float) Math.exp(base));
        }
    }

    static void compression() throws Exception {
        byte[] text = "she sells 1234567 sea shells\n".repeat(900).getBytes();
        for (int index = 0; index < text.length; index += 37) {
            text[index] = (byte) (index * index);
        }
        byte[] dictionary = "sea shells".getBytes();
        for (int level : new int[] {0, 1, 6, 9}) {
            Deflater deflater = new Deflater(level);
            deflater.setDictionary(dictionary);
            deflater.setInput(text);
            deflater.finish();
            ByteBuffer packed = ByteBuffer.allocateDirect(2 * text.length);
            Checksum crc = new CRC32();
            int size = deflater.deflate(packed);
            crc.update(packed.flip());
            Inflater inflater = new Inflater();
            inflater.setInput(packed.rewind());
            byte[] restored = new byte[text.length];
            show("level " + level, () -> size + " " + crc.getValue() + " " + inflater.inflate(restored));
            show("dictionary", () -> inflater.needsDictionary() + " " + inflater.getAdler());
            inflater.setDictionary(dictionary);
            show("restored", () -> inflater.inflate(restored) + " " + Arrays.equals(text, restored));
        }
        Checksum adler = new Adler32();
        adler.update(text);
        adler.update(200);
        show("adler", adler::getValue);
        show("damaged", () -> new InflaterInputStream(new ByteArrayInputStream(text)).read());
        try (ZipOutputStream out = new ZipOutputStream(new FileOutputStream("archive.zip"))) {
            ZipEntry entry = new ZipEntry("folder/text");
            entry.setTime(1_000_000_000_000L);
            out.putNextEntry(entry);
            out.setLevel(2);
            out.write(text);
        }
        try (ZipFile archive = new ZipFile("archive.zip")) {
            show("entry", () -> archive.getInputStream(archive.getEntry("folder/text")).readAllBytes().length);
        }
    }

    public static void main(String[] arguments) throws Exception {
        mathematics();
        compression();
    }
}
