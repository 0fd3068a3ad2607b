package captive.vm;

import captive.annotation.Effects;
import captive.annotation.NeverInline;
import captive.thread.Monitors;

/** Initialises classes at run time, by the procedure of JVMS 5.5. */
public final class Initialization {
    private static final byte DONE = 0;
    private static final byte RUNNING = 2;
    private static final byte FAILED = 3;
    /** In {@code ClassPatch.initializer}. */
    private static final int LEFT_OUT = -1;

    private Initialization() {}

    public static boolean isPending(Class<?> type) {
        return ClassPatch.of(type).initState != DONE;
    }

    @Effects(initializesClass = true)
    public static void ensure(Class<?> type) {
        if (isPending(type)) {
            initialize(type);
        }
    }

    @NeverInline
    @Effects(initializesClass = true)
    static void initialize(Class<?> type) {
        ClassPatch self = ClassPatch.of(type);
        if (self.initThread == Intrinsics.threadState() || !claim(self)) {
            return;
        }
        byte outcome = FAILED;
        try {
            if (!type.isInterface()) {
                if (self.parent != null) {
                    ensure(self.parent);
                }
                initializeInterfaces(self);
            }
            runInitializer(self);
            outcome = DONE;
        } finally {
            synchronized (Initialization.class) {
                self.initThread = 0;
                self.initState = outcome;
                Initialization.class.notifyAll();
            }
        }
    }

    /** Returns whether this thread must run the initialiser. */
    private static synchronized boolean claim(ClassPatch self) {
        while (self.initState == RUNNING) {
            Monitors.awaitNotify(Initialization.class, Monitors.FOREVER);
        }
        if (self.initState == FAILED) {
            Error error = new NoClassDefFoundError("Could not initialize class " + self.binaryName);
            throw self.initFailure == null ? error : (Error) error.initCause(self.initFailure);
        }
        if (self.initState == DONE) {
            return false;
        }
        if (self.initializer == LEFT_OUT) {
            throw Errors.notKept("the initialiser of " + self.binaryName, self.binaryName);
        }
        self.initState = RUNNING;
        self.initThread = Intrinsics.threadState();
        return true;
    }

    private static void initializeInterfaces(ClassPatch self) {
        if (self.directInterfaces != null) {
            for (Class<?> direct : self.directInterfaces) {
                initializeInterfaces(ClassPatch.of(direct));
                if (ClassPatch.of(direct).has(ClassPatch.INITIALIZED_WITH_IMPLEMENTORS)) {
                    ensure(direct);
                }
            }
        }
    }

    private static void runInitializer(ClassPatch self) {
        try {
            if (self.initializer != 0) {
                Intrinsics.call(self.initializer);
            }
        } catch (Throwable failure) {
            self.initFailure = summary(failure);
            throw failure instanceof Error error ? error : new ExceptionInInitializerError(failure);
        }
    }

    /** What later attempts give as their cause. */
    private static Throwable summary(Throwable failure) {
        ThrowablePatch original = Intrinsics.cast(failure);
        String message = original.detailMessage == null ? "" : ": " + original.detailMessage;
        String thread = " [in thread \"" + Thread.currentThread().getName() + "\"]";
        Throwable summary =
                new ExceptionInInitializerError("Exception " + failure.getClass().getName() + message + thread);
        ThrowablePatch copy = Intrinsics.cast(summary);
        copy.backtrace = original.backtrace;
        copy.depth = original.depth;
        return summary;
    }
}
