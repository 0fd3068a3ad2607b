package captive.io;

import captive.annotation.Foreign;
import captive.posix.Errno;
import java.io.IOException;

/** The terminal on standard input. */
final class Terminal {
    private static final int TERMIOS_INTS = 15;
    private static final int LOCAL_MODES = 3;
    private static final int ECHO = 010;
    private static final int TCSANOW = 0;

    private Terminal() {}

    @Foreign(borrows = true)
    private static native int tcgetattr(int fd, int[] settings);

    @Foreign(borrows = true)
    private static native int tcsetattr(int fd, int when, int[] settings);

    /** Returns whether it echoed before. */
    static boolean echo(boolean on) throws IOException {
        int[] settings = new int[TERMIOS_INTS];
        Errno.check(tcgetattr(0, settings));
        int modes = settings[LOCAL_MODES];
        settings[LOCAL_MODES] = on ? modes | ECHO : modes & ~ECHO;
        Errno.check(tcsetattr(0, TCSANOW, settings));
        return (modes & ECHO) != 0;
    }
}
