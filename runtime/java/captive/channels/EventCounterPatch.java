package captive.channels;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Descriptors;
import captive.posix.Errno;
import captive.vm.Memory;
import java.io.IOException;

/** The descriptor through which a selector is woken. */
@Patch("sun.nio.ch.EventFD")
final class EventCounterPatch {
    @Foreign
    private static native int eventfd(int count, int flags);

    @Replace
    private static int eventfd0() throws IOException {
        return (int) Errno.check(eventfd(0, 0));
    }

    @Replace
    private static int set0(int fd) throws IOException {
        return (int) Status.of(Descriptors.write(fd, Memory.elements(new long[] {1}), Long.BYTES));
    }
}
