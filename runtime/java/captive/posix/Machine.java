package captive.posix;

import captive.annotation.Foreign;
import captive.vm.Memory;

/** What {@code uname} says. */
public final class Machine {
    private static final int FIELD_SIZE = 65;
    private static final int FIELD_COUNT = 6;
    private static final int RELEASE = 2;
    private static final int MACHINE = 4;

    private Machine() {}

    @Foreign(borrows = true)
    private static native int uname(byte[] fields);

    private static String field(int index) {
        byte[] fields = new byte[FIELD_COUNT * FIELD_SIZE];
        uname(fields);
        return PlatformText.at(Memory.elements(fields) + index * FIELD_SIZE);
    }

    public static String kernelRelease() {
        return field(RELEASE);
    }

    public static boolean isAArch64() {
        return field(MACHINE).equals("aarch64");
    }
}
