package captive.channels;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import java.io.FileDescriptor;

/** Makes mapped buffers with the constructors that the JDK reaches by reflection. */
@Patch("sun.nio.ch.Util")
final class MappedBuffersPatch {
    @Patch("java.nio.DirectByteBuffer")
    static final class WritablePatch {
        @Alias
        WritablePatch(int size, long address, FileDescriptor file, Runnable unmapper, boolean sync, Object segment) {}
    }

    @Patch("java.nio.DirectByteBufferR")
    static final class ReadOnlyPatch {
        @Alias
        ReadOnlyPatch(int size, long address, FileDescriptor file, Runnable unmapper, boolean sync, Object segment) {}
    }

    @Replace
    static Object newMappedByteBuffer(int size, long address, FileDescriptor file, Runnable unmapper, boolean sync) {
        return new WritablePatch(size, address, file, unmapper, sync, null);
    }

    @Replace
    static Object newMappedByteBufferR(int size, long address, FileDescriptor file, Runnable unmapper, boolean sync) {
        return new ReadOnlyPatch(size, address, file, unmapper, sync, null);
    }
}
