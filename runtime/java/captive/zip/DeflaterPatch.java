package captive.zip;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;
import captive.vm.Memory;

/** The natives of {@code Deflater}. */
@Patch("java.util.zip.Deflater")
final class DeflaterPatch {
    @Foreign("deflate")
    private static native int step(long stream, int flush);

    @Foreign
    private static native int deflateParams(long stream, int level, int strategy);

    @Foreign
    private static native int deflateSetDictionary(long stream, long address, int size);

    @Foreign
    private static native int deflateReset(long stream);

    @Foreign
    private static native int deflateEnd(long stream);

    @Replace
    private static long init(int level, int strategy, boolean raw) {
        return Zlib.newDeflater(level, strategy, raw);
    }

    @Replace
    private static void setDictionary(long stream, byte[] bytes, int offset, int size) {
        setDictionaryBuffer(stream, Memory.elements(bytes) + offset, size);
        Intrinsics.keepAlive(bytes);
    }

    @Replace
    private static void setDictionaryBuffer(long stream, long address, int size) {
        if (deflateSetDictionary(stream, address, size) != Zlib.OK) {
            throw new IllegalArgumentException();
        }
    }

    /** The lowest bit of {@code change} asks for the strategy and the level that are packed above it. */
    @Replace
    private long deflateBufferBuffer(long stream, long input, int inputSize, long output, int outputSize, int flush,
            int change) {
        Zlib.point(stream, input, inputSize, output, outputSize);
        boolean changes = (change & 1) != 0;
        int status = changes ? deflateParams(stream, change >> 3, change >> 1 & 3) : step(stream, flush);
        if (status < 0 && status != Zlib.BUFFER_ERROR) {
            throw new InternalError(Zlib.message(stream));
        }
        return Zlib.packed(stream, inputSize, outputSize, status == Zlib.STREAM_END, changes && status != Zlib.OK);
    }

    @Replace
    private long deflateBytesBuffer(long stream, byte[] input, int offset, int inputSize, long output, int outputSize,
            int flush, int change) {
        long start = Memory.elements(input) + offset;
        long result = deflateBufferBuffer(stream, start, inputSize, output, outputSize, flush, change);
        Intrinsics.keepAlive(input);
        return result;
    }

    @Replace
    private long deflateBufferBytes(long stream, long input, int inputSize, byte[] output, int offset, int outputSize,
            int flush, int change) {
        long start = Memory.elements(output) + offset;
        long result = deflateBufferBuffer(stream, input, inputSize, start, outputSize, flush, change);
        Intrinsics.keepAlive(output);
        return result;
    }

    @Replace
    private long deflateBytesBytes(long stream, byte[] input, int inputOffset, int inputSize, byte[] output,
            int outputOffset, int outputSize, int flush, int change) {
        long start = Memory.elements(input) + inputOffset;
        long result = deflateBufferBytes(stream, start, inputSize, output, outputOffset, outputSize, flush, change);
        Intrinsics.keepAlive(input);
        return result;
    }

    @Replace
    private static int getAdler(long stream) {
        return Zlib.adler(stream);
    }

    @Replace
    private static void reset(long stream) {
        deflateReset(stream);
    }

    @Replace
    private static void end(long stream) {
        deflateEnd(stream);
        Zlib.free(stream);
    }
}
