package captive.files;

import captive.posix.Descriptors;
import captive.posix.Errno;
import captive.vm.Intrinsics;
import captive.vm.Memory;

/** Copies the contents of a file. */
final class Copying {
    private static final int CHUNK = 1 << 20;
    private static final int BUFFER_SIZE = 1 << 16;

    private Copying() {}

    /** Another thread may ask for the copy to stop by setting the int at {@code cancelled}, unless that is null. */
    static void copy(int target, int source, long cancelled) throws UnixExceptionPatch {
        long sent;
        do {
            checkCancelled(cancelled);
            sent = Descriptors.sendfile(target, source, 0, CHUNK);
        } while (sent > 0 || Errno.interrupted(sent));
        // The kernel declines some kinds of file. Any other error comes back below.
        if (sent == -1) {
            copyThroughBuffer(target, source, cancelled);
        }
    }

    private static void copyThroughBuffer(int target, int source, long cancelled) throws UnixExceptionPatch {
        byte[] buffer = new byte[BUFFER_SIZE];
        long start = Memory.elements(buffer);
        for (int count; (count = UnixExceptionPatch.check(Descriptors.read(source, start, BUFFER_SIZE))) > 0; ) {
            checkCancelled(cancelled);
            for (int done = 0; done < count; ) {
                done += UnixExceptionPatch.check(Descriptors.write(target, start + done, count - done));
            }
        }
        Intrinsics.keepAlive(buffer);
    }

    private static void checkCancelled(long cancelled) throws UnixExceptionPatch {
        if (cancelled != 0 && Memory.getIntVolatile(null, cancelled) != 0) {
            throw new UnixExceptionPatch(Errno.ECANCELED);
        }
    }
}
