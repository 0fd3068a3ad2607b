package captive.system;

import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Account;

/** The user and the group of this process. */
@Patch("jdk.internal.misc.VM")
final class ProcessOwnerPatch {
    @Foreign("geteuid")
    private static native int effectiveUser();

    @Foreign("getgid")
    private static native int group();

    @Foreign("getegid")
    private static native int effectiveGroup();

    @Replace
    static long getuid() {
        return Integer.toUnsignedLong(Account.getuid());
    }

    @Replace
    static long geteuid() {
        return Integer.toUnsignedLong(effectiveUser());
    }

    @Replace
    static long getgid() {
        return Integer.toUnsignedLong(group());
    }

    @Replace
    static long getegid() {
        return Integer.toUnsignedLong(effectiveGroup());
    }
}
