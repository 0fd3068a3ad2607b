package captive.files;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Descriptors;
import captive.posix.Errno;
import captive.posix.Sockets;

/** The natives of the watch service, on inotify. */
@Patch("sun.nio.fs.LinuxWatchService")
final class WatchServicePatch {
    @Foreign("inotify_init")
    private static native int createWatcher();

    @Foreign("inotify_add_watch")
    private static native int addWatch(int fd, long path, int mask);

    @Foreign("inotify_rm_watch")
    private static native int removeWatch(int fd, int watch);

    @Replace
    private static int eventSize() {
        return 16;
    }

    @Replace
    private static int[] eventOffsets() {
        return new int[] {0, 4, 8, 12, 16};
    }

    @Replace
    private static int inotifyInit() throws UnixExceptionPatch {
        return UnixExceptionPatch.check(createWatcher());
    }

    @Replace
    private static int inotifyAddWatch(int fd, long path, int mask) throws UnixExceptionPatch {
        return UnixExceptionPatch.check(addWatch(fd, path, mask));
    }

    @Replace
    private static void inotifyRmWatch(int fd, int watch) throws UnixExceptionPatch {
        UnixExceptionPatch.check(removeWatch(fd, watch));
    }

    @Replace
    private static void configureBlocking(int fd, boolean blocking) throws UnixExceptionPatch {
        UnixExceptionPatch.check(Descriptors.setBlocking(fd, blocking));
    }

    @Replace
    private static void socketpair(int[] ends) throws UnixExceptionPatch {
        UnixExceptionPatch.check(Sockets.socketpair(Sockets.AF_UNIX, Sockets.SOCK_STREAM, 0, ends));
    }

    @Replace
    private static int poll(int first, int second) throws UnixExceptionPatch {
        int ready = Descriptors.poll(new int[] {first, Descriptors.POLLIN, second, Descriptors.POLLIN}, 2, -1);
        return Errno.interrupted(ready) ? 0 : UnixExceptionPatch.check(ready);
    }
}
