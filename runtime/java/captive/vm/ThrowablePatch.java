package captive.vm;

import captive.annotation.Alias;
import captive.annotation.Effects;
import captive.annotation.Effects.Caching;
import captive.annotation.Patch;
import captive.annotation.Replace;

@Patch("java.lang.Throwable")
final class ThrowablePatch {
    /** The indices of its frames, as an {@code int[]}. */
    @Alias Object backtrace;
    @Alias int depth;
    @Alias String detailMessage;

    @Replace
    private Throwable fillInStackTrace(int unused) {
        int[] frames = StackTraces.capture(getClass());
        backtrace = frames;
        depth = frames.length;
        return Intrinsics.cast(this);
    }

    @Patch("java.lang.NullPointerException")
    static final class NullPointerPatch {
        @Replace
        @Effects(caching = Caching.UNSEEN)
        private String getExtendedNPEMessage() {
            ThrowablePatch self = Intrinsics.cast(this);
            return self.backtrace instanceof int[] frames && frames.length > 0
                    ? StackTraces.nullMessage(frames[0]) : null;
        }
    }

    @Patch("java.lang.StackTraceElement")
    static final class ElementPatch {
        private static final byte BUILT_IN_LOADER = 1;
        private static final byte JDK_MODULE = 2;

        @Alias private String classLoaderName;
        @Alias private String moduleName;
        @Alias private String moduleVersion;
        @Alias private String declaringClass;
        @Alias private String methodName;
        @Alias private String fileName;
        @Alias private int lineNumber;
        @Alias private byte format;

        @Replace(optional = true)
        private static void initStackTraceElements(StackTraceElement[] elements, Throwable thrown) {
            fillAll(elements, Intrinsics.<ThrowablePatch>cast(thrown).backtrace, elements.length);
        }

        @Replace(optional = true)
        private static void initStackTraceElements(StackTraceElement[] elements, Object backtrace, int depth) {
            fillAll(elements, backtrace, depth);
        }

        private static void fillAll(StackTraceElement[] elements, Object backtrace, int depth) {
            for (int i = 0; i < depth; i++) {
                Intrinsics.<ElementPatch>cast(elements[i]).fill(((int[]) backtrace)[i]);
            }
        }

        void fill(int frame) {
            ClassPatch type = ClassPatch.of(StackTraces.declaringClass(frame));
            declaringClass = type.binaryName;
            methodName = StackTraces.methodName(frame);
            fileName = type.sourceFile;
            lineNumber = StackTraces.line(frame);
            moduleName = type.moduleName;
            classLoaderName = moduleName == null ? "app" : null;
            moduleVersion = moduleName == null ? null : System.getProperty("java.version");
            format = moduleName == null ? BUILT_IN_LOADER : JDK_MODULE;
        }

        @Replace
        private void computeFormat() {}
    }
}
