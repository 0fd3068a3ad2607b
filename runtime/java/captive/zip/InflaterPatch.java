package captive.zip;

import captive.annotation.Alias;
import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;
import captive.vm.Memory;
import java.util.zip.DataFormatException;

/** The natives of {@code Inflater}. */
@Patch("java.util.zip.Inflater")
final class InflaterPatch {
    @Alias int inputConsumed, outputConsumed;

    @Foreign("inflate")
    private static native int step(long stream, int flush);

    @Foreign
    private static native int inflateSetDictionary(long stream, long address, int size);

    @Foreign
    private static native int inflateReset(long stream);

    @Foreign
    private static native int inflateEnd(long stream);

    @Replace
    private static long init(boolean raw) {
        return Zlib.newInflater(raw);
    }

    @Replace
    private static void setDictionary(long stream, byte[] bytes, int offset, int size) {
        setDictionaryBuffer(stream, Memory.elements(bytes) + offset, size);
        Intrinsics.keepAlive(bytes);
    }

    @Replace
    private static void setDictionaryBuffer(long stream, long address, int size) {
        if (inflateSetDictionary(stream, address, size) != Zlib.OK) {
            throw new IllegalArgumentException(Zlib.message(stream));
        }
    }

    @Replace
    private long inflateBufferBuffer(long stream, long input, int inputSize, long output, int outputSize)
            throws DataFormatException {
        final int syncFlush = 2;
        Zlib.point(stream, input, inputSize, output, outputSize);
        int status = step(stream, syncFlush);
        switch (status) {
            case Zlib.DATA_ERROR -> {
                inputConsumed = Zlib.consumed(stream, inputSize);
                outputConsumed = Zlib.produced(stream, outputSize);
                throw new DataFormatException(Zlib.message(stream));
            }
            case Zlib.MEMORY_ERROR -> throw new OutOfMemoryError();
            case Zlib.STREAM_ERROR -> throw new InternalError(Zlib.message(stream));
            default -> {
                boolean needsDictionary = status == Zlib.NEED_DICTIONARY;
                return Zlib.packed(stream, inputSize, outputSize, status == Zlib.STREAM_END, needsDictionary);
            }
        }
    }

    @Replace
    private long inflateBytesBuffer(long stream, byte[] input, int offset, int inputSize, long output, int outputSize)
            throws DataFormatException {
        long result = inflateBufferBuffer(stream, Memory.elements(input) + offset, inputSize, output, outputSize);
        Intrinsics.keepAlive(input);
        return result;
    }

    @Replace
    private long inflateBufferBytes(long stream, long input, int inputSize, byte[] output, int offset, int outputSize)
            throws DataFormatException {
        long result = inflateBufferBuffer(stream, input, inputSize, Memory.elements(output) + offset, outputSize);
        Intrinsics.keepAlive(output);
        return result;
    }

    @Replace
    private long inflateBytesBytes(long stream, byte[] input, int inputOffset, int inputSize, byte[] output,
            int outputOffset, int outputSize) throws DataFormatException {
        long start = Memory.elements(input) + inputOffset;
        long result = inflateBufferBytes(stream, start, inputSize, output, outputOffset, outputSize);
        Intrinsics.keepAlive(input);
        return result;
    }

    @Replace
    private static int getAdler(long stream) {
        return Zlib.adler(stream);
    }

    @Replace
    private static void reset(long stream) {
        inflateReset(stream);
    }

    @Replace
    private static void end(long stream) {
        inflateEnd(stream);
        Zlib.free(stream);
    }
}
