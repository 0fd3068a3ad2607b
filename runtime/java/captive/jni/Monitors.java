package captive.jni;

import captive.annotation.Effects;
import captive.annotation.Foreign;
import java.util.ArrayList;
import java.util.List;

/** The monitors that C has entered on one thread. Their objects stay alive, and a thread that detaches exits them. */
final class Monitors {
    private final List<Object> entered = new ArrayList<>();

    @Effects(needsMonitor = true)
    @Foreign("captive_enter_for_library")
    private static native void enterMonitor(Object object);

    @Effects(needsMonitor = true)
    @Foreign("captive_exit_for_library")
    private static native int exitMonitor(Object object);

    void enter(Object object) {
        entered.add(object);
        enterMonitor(object);
    }

    void exit(Object object) {
        if (exitMonitor(object) == 0) {
            throw new IllegalMonitorStateException("current thread is not owner");
        }
        for (int i = entered.size() - 1; i >= 0; i--) {
            if (entered.get(i) == object) {
                entered.remove(i);
                return;
            }
        }
    }

    void exitAll() {
        while (!entered.isEmpty()) {
            exitMonitor(entered.remove(entered.size() - 1));
        }
    }
}
