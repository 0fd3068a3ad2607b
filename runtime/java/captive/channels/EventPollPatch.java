package captive.channels;

import captive.annotation.Alias;
import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Descriptors;
import captive.posix.Errno;
import captive.posix.Machine;
import java.io.IOException;

/** The natives of selectors. A {@code struct epoll_event} is packed on x86-64 alone. */
@Patch("sun.nio.ch.EPoll")
final class EventPollPatch {
    @Alias static int OFFSETOF_FD;

    @Foreign("epoll_create1")
    private static native int createPoll(int flags);

    @Foreign(value = "epoll_ctl", borrows = true)
    private static native int control(int poll, int operation, int fd, int[] event);

    @Foreign("captive_blocking_epoll_wait")
    private static native int await(int poll, long events, int count, int timeout);

    @Replace
    private static int eventSize() {
        return dataOffset() + Long.BYTES;
    }

    @Replace
    private static int eventsOffset() {
        return 0;
    }

    @Replace
    private static int dataOffset() {
        return Machine.isAArch64() ? 8 : 4;
    }

    @Replace
    static int create() throws IOException {
        return (int) Errno.check(createPoll(Descriptors.O_CLOEXEC));
    }

    @Replace
    static int ctl(int poll, int operation, int fd, int events) {
        int[] event = {events, 0, 0, 0};
        event[OFFSETOF_FD / Integer.BYTES] = fd;
        return control(poll, operation, fd, event) == 0 ? 0 : Errno.get();
    }

    @Replace
    static int wait(int poll, long events, int count, int timeout) throws IOException {
        return (int) Status.of(await(poll, events, count, timeout));
    }
}
