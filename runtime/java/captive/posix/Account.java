package captive.posix;

import captive.annotation.Foreign;
import captive.vm.CStrings;
import captive.vm.Intrinsics;
import captive.vm.Memory;

/** An entry of the user database or of the group database. */
public final class Account {
    private static final int NAME = 0;
    private static final int ID = 2;
    private static final int HOME = 4;

    /** A {@code struct passwd} or a {@code struct group}; both point into {@link #texts}. */
    private final long[] entry = new long[6];
    private final long[] found = new long[1];
    private byte[] texts = new byte[1024];
    private int error;

    private Account() {}

    @Foreign
    public static native int getuid();

    @Foreign(value = "getpwuid_r", borrows = true)
    private static native int findUser(int id, long[] entry, long texts, long size, long[] found);

    @Foreign(value = "getgrgid_r", borrows = true)
    private static native int findGroup(int id, long[] entry, long texts, long size, long[] found);

    @Foreign(value = "getpwnam_r", borrows = true)
    private static native int findUserNamed(long name, long[] entry, long texts, long size, long[] found);

    @Foreign(value = "getgrnam_r", borrows = true)
    private static native int findGroupNamed(long name, long[] entry, long texts, long size, long[] found);

    public static Account user(int id) {
        Account it = new Account();
        do {
            it.error = findUser(id, it.entry, Memory.elements(it.texts), it.texts.length, it.found);
        } while (it.mustRepeat());
        return it;
    }

    public static Account group(int id) {
        Account it = new Account();
        do {
            it.error = findGroup(id, it.entry, Memory.elements(it.texts), it.texts.length, it.found);
        } while (it.mustRepeat());
        return it;
    }

    public static Account userNamed(long name) {
        Account it = new Account();
        do {
            it.error = findUserNamed(name, it.entry, Memory.elements(it.texts), it.texts.length, it.found);
        } while (it.mustRepeat());
        return it;
    }

    public static Account groupNamed(long name) {
        Account it = new Account();
        do {
            it.error = findGroupNamed(name, it.entry, Memory.elements(it.texts), it.texts.length, it.found);
        } while (it.mustRepeat());
        return it;
    }

    private boolean mustRepeat() {
        if (error == Errno.ERANGE) {
            texts = new byte[2 * texts.length];
        }
        return error == Errno.ERANGE || error == Errno.EINTR;
    }

    public boolean exists() {
        return error == 0 && found[0] != 0;
    }

    /** -1 if there is no such entry. */
    public int id() {
        return exists() ? (int) entry[ID] : -1;
    }

    public byte[] name() {
        return text(NAME);
    }

    /** Only a user has one. */
    public byte[] home() {
        return text(HOME);
    }

    private byte[] text(int index) {
        byte[] text = CStrings.bytesAt(entry[index]);
        Intrinsics.keepAlive(texts);
        return text;
    }
}
