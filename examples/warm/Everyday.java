import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.Base64;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.zip.Adler32;
import java.util.zip.CRC32;
import javax.crypto.Cipher;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/** Small jobs for the library. Given a number of milliseconds, it repeats each that long and shows its best time. */
public class Everyday {
    interface Job {
        long run(int round) throws Throwable;
    }

    record Entry(int rounds, Job job) {}

    static final Map<String, Entry> JOBS = new LinkedHashMap<>();
    static final Random RANDOM = new Random(11);
    static final byte[] DATA = new byte[16_384];
    static final List<String> NAMES =
            IntStream.range(0, 4000).mapToObj(i -> Long.toString(RANDOM.nextLong() >>> 20, 36)).toList();
    static final String TEXT = String.join(" ", NAMES.subList(0, 500));
    static final MethodHandle NEXT = next();

    int level;

    static int next(int value) {
        return value * 5 + 3;
    }

    static MethodHandle next() {
        try {
            MethodType type = MethodType.methodType(int.class, int.class);
            return MethodHandles.lookup().findStatic(Everyday.class, "next", type);
        } catch (ReflectiveOperationException missing) {
            throw new IllegalStateException(missing);
        }
    }

    static void add(String name, int rounds, Job job) {
        JOBS.put(name, new Entry(rounds, job));
    }

    static void addLoops() {
        float[] signal = new float[2000];
        int[] counts = RANDOM.ints(2000).toArray();
        double[] heat = new double[2000];
        add("scale-floats", 20_000, round -> {
            for (int i = 0; i < signal.length; i++) signal[i] = signal[i] * 0.25f + counts[i];
            return (long) signal[5];
        });
        add("hash-ints", 20_000, round -> Arrays.hashCode(counts));
        add("smooth", 1000, round -> {
            heat[0] = round;
            for (int i = 1; i < heat.length; i++) heat[i] = 0.5 * heat[i - 1] + counts[i];
            return (long) heat[9];
        });
        add("sort-ints", 10, round -> {
            int[] values = new Random(round).ints(100_000).toArray();
            Arrays.sort(values);
            return values[50];
        });
    }

    static void addText() {
        Pattern twoDigits = Pattern.compile("\\d\\d[a-f]+");
        byte[] copy = DATA.clone();
        add("find-text", 20_000, round -> TEXT.indexOf(NAMES.get(round % 4000)));
        add("compare-bytes", 20_000, round -> Arrays.mismatch(DATA, copy));
        add("regex", 200, round -> twoDigits.matcher(TEXT).results().count());
        add("format", 20_000, round -> String.format("%s: %5d", NAMES.get(round % 4000), round).length());
        add("sort-stream", 20, round -> NAMES.stream().sorted(Comparator.comparing(String::length)).toList().size());
    }

    static void addCodecs() throws Exception {
        MessageDigest digest = MessageDigest.getInstance("SHA-256");
        Cipher cipher = Cipher.getInstance("AES/CBC/NoPadding");
        SecretKeySpec key = new SecretKeySpec(DATA, 0, 32, "AES");
        add("sha-256", 1000, round -> digest.digest(DATA)[0]);
        add("aes-cbc", 1000, round -> {
            cipher.init(Cipher.DECRYPT_MODE, key, new IvParameterSpec(DATA, round, 16));
            return cipher.doFinal(DATA)[0];
        });
        add("checksums", 10_000, round -> {
            CRC32 cyclic = new CRC32();
            Adler32 adler = new Adler32();
            cyclic.update(DATA);
            adler.update(DATA);
            return cyclic.getValue() + adler.getValue();
        });
        add("base64", 2000, round -> Base64.getDecoder().decode(Base64.getEncoder().encode(DATA))[round]);
        add("buffer", 2000, round -> {
            long total = 0;
            for (ByteBuffer buffer = ByteBuffer.wrap(DATA); buffer.hasRemaining();) total += buffer.getInt();
            return total;
        });
    }

    static void addCalls() throws Exception {
        Method method = Everyday.class.getDeclaredMethod("next", int.class);
        Field level = Everyday.class.getDeclaredField("level");
        Everyday holder = new Everyday();
        add("invoke", 1_000_000, round -> (Integer) method.invoke(null, round));
        add("field", 1_000_000, round -> {
            level.setInt(holder, round);
            return level.getInt(holder);
        });
        add("handle", 2000, round -> {
            int value = round;
            for (int i = 0; i < 1000; i++) value = (int) NEXT.invokeExact(value);
            return value;
        });
        add("throw", 20_000, round -> {
            try {
                return Integer.parseInt(NAMES.get(round % 4000));
            } catch (NumberFormatException refused) {
                return 1;
            }
        });
        add("count-on-threads", 4, round -> {
            Map<String, LongAdder> counts = new ConcurrentHashMap<>();
            Runnable work = () -> {
                for (int i = 0; i < 200_000; i++) {
                    counts.computeIfAbsent(NAMES.get(i % 4000), name -> new LongAdder()).increment();
                }
            };
            Thread other = new Thread(work);
            other.start();
            work.run();
            other.join();
            return counts.get(NAMES.get(0)).sum();
        });
    }

    public static void main(String[] args) throws Throwable {
        RANDOM.nextBytes(DATA);
        addLoops();
        addText();
        addCodecs();
        addCalls();
        long nanos = args.length == 0 ? 0 : Long.parseLong(args[0]) * 1_000_000;
        for (Map.Entry<String, Entry> named : JOBS.entrySet()) {
            long end = System.nanoTime() + nanos;
            long best = Long.MAX_VALUE;
            Long first = null;
            do {
                long start = System.nanoTime();
                long total = 0;
                for (int round = 0; round < named.getValue().rounds; round++) total += named.getValue().job.run(round);
                best = Math.min(best, System.nanoTime() - start);
                first = first == null ? total : first;
            } while (System.nanoTime() < end);
            System.out.println(named.getKey() + " " + (nanos == 0 ? 0 : best / 1e6) + " " + first);
        }
    }
}
