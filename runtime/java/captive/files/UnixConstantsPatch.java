package captive.files;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.posix.Descriptors;
import captive.posix.Machine;

/** The two flags of {@code open} that differ by architecture. The JDK has the build machine's. */
@Patch("sun.nio.fs.UnixConstants")
final class UnixConstantsPatch {
    @Alias static int O_NOFOLLOW, O_DIRECT;

    static int forThisMachine(int flags) {
        int others = flags & ~(O_NOFOLLOW | O_DIRECT);
        int noFollow = (flags & O_NOFOLLOW) == 0 ? 0 : Machine.isAArch64() ? 0100000 : 0400000;
        return others | noFollow | ((flags & O_DIRECT) == 0 ? 0 : Descriptors.directFlag());
    }
}
