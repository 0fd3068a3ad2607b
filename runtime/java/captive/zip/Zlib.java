package captive.zip;

import captive.annotation.Foreign;
import captive.vm.CStrings;
import captive.vm.Memory;

/** A {@code z_stream} in C's heap, and the calls of the zlib that is linked into the runtime. */
final class Zlib {
    static final int OK = 0;
    static final int STREAM_END = 1;
    static final int NEED_DICTIONARY = 2;
    static final int STREAM_ERROR = -2;
    static final int DATA_ERROR = -3;
    static final int MEMORY_ERROR = -4;
    static final int BUFFER_ERROR = -5;

    /** Offsets in a {@code z_stream}. */
    private static final int NEXT_IN = 0;
    private static final int AVAILABLE_IN = 8;
    private static final int NEXT_OUT = 24;
    private static final int AVAILABLE_OUT = 32;
    private static final int MESSAGE = 48;
    private static final int ADLER = 96;
    private static final int SIZE = 112;

    private static final int DEFLATED = 8;
    private static final int WINDOW_BITS = 15;
    private static final int MEMORY_LEVEL = 8;

    private Zlib() {}

    @Foreign
    private static native long calloc(long count, long size);

    @Foreign
    static native void free(long address);

    @Foreign
    private static native long zlibVersion();

    @Foreign("deflateInit2_")
    private static native int startDeflating(long stream, int level, int method, int windowBits, int memoryLevel,
            int strategy, long version, int size);

    @Foreign("inflateInit2_")
    private static native int startInflating(long stream, int windowBits, long version, int size);

    static long newDeflater(int level, int strategy, boolean raw) {
        long stream = allocate();
        int bits = raw ? -WINDOW_BITS : WINDOW_BITS;
        int status = startDeflating(stream, level, DEFLATED, bits, MEMORY_LEVEL, strategy, zlibVersion(), SIZE);
        return started(stream, status);
    }

    static long newInflater(boolean raw) {
        long stream = allocate();
        return started(stream, startInflating(stream, raw ? -WINDOW_BITS : WINDOW_BITS, zlibVersion(), SIZE));
    }

    private static long allocate() {
        long stream = calloc(1, SIZE);
        if (stream == 0) {
            throw new OutOfMemoryError();
        }
        return stream;
    }

    private static long started(long stream, int status) {
        if (status == OK) {
            return stream;
        }
        free(stream);
        if (status == MEMORY_ERROR) {
            throw new OutOfMemoryError();
        }
        throw new IllegalArgumentException();
    }

    static void point(long stream, long input, int inputSize, long output, int outputSize) {
        Memory.putLong(null, stream + NEXT_IN, input);
        Memory.putInt(null, stream + AVAILABLE_IN, inputSize);
        Memory.putLong(null, stream + NEXT_OUT, output);
        Memory.putInt(null, stream + AVAILABLE_OUT, outputSize);
    }

    static int consumed(long stream, int inputSize) {
        return inputSize - Memory.getInt(null, stream + AVAILABLE_IN);
    }

    static int produced(long stream, int outputSize) {
        return outputSize - Memory.getInt(null, stream + AVAILABLE_OUT);
    }

    /** The outcome of a step, as the JDK unpacks it. */
    static long packed(long stream, int inputSize, int outputSize, boolean finished, boolean pending) {
        long counts = consumed(stream, inputSize) | (long) produced(stream, outputSize) << 31;
        return counts | (finished ? 1L << 62 : 0) | (pending ? 1L << 63 : 0);
    }

    static String message(long stream) {
        return CStrings.at(Memory.getLong(null, stream + MESSAGE));
    }

    static int adler(long stream) {
        return Memory.getInt(null, stream + ADLER);
    }
}
