package captive.lang;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.StackTraces;
import java.lang.reflect.Constructor;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;

@Patch("java.lang.StackWalker")
final class StackWalkerPatch {
    @Alias private boolean retainClassRef;

    @Alias
    native boolean hasOption(StackWalker.Option option);

    private static boolean isReflective(Class<?> type) {
        return type == Constructor.class || StackTraces.isReflective(type);
    }

    /** The frames below the walker's own method. */
    private List<StackWalker.StackFrame> frames() {
        int[] indices = StackTraces.capture(null);
        boolean showsReflection = hasOption(StackWalker.Option.SHOW_REFLECT_FRAMES)
                || hasOption(StackWalker.Option.SHOW_HIDDEN_FRAMES);
        List<StackWalker.StackFrame> frames = new ArrayList<>();
        for (int i = 1; i < indices.length; i++) {
            if (showsReflection || !isReflective(StackTraces.declaringClass(indices[i]))) {
                frames.add(new Frame(StackTraces.element(indices[i]), StackTraces.declaringClass(indices[i]),
                        retainClassRef));
            }
        }
        return frames;
    }

    @Replace
    Object walk(Function<? super Stream<StackWalker.StackFrame>, ?> function) {
        return function.apply(frames().stream());
    }

    @Replace
    void forEach(Consumer<? super StackWalker.StackFrame> action) {
        frames().forEach(action);
    }

    @Replace
    Class<?> getCallerClass() {
        List<StackWalker.StackFrame> frames = frames();
        frames.removeIf(frame -> isReflective(((Frame) frame).type));
        if (frames.size() < 2) {
            throw new IllegalCallerException("no caller frame");
        }
        return frames.get(1).getDeclaringClass();
    }

    /** Logging libraries extend it to find the classes on the stack. */
    @Patch("java.lang.SecurityManager")
    static final class ContextPatch {
        @Replace
        Class<?>[] getClassContext() {
            int[] indices = StackTraces.capture(null);
            List<Class<?>> classes = new ArrayList<>();
            for (int i = 1; i < indices.length; i++) {
                if (!StackTraces.isReflective(StackTraces.declaringClass(indices[i]))) {
                    classes.add(StackTraces.declaringClass(indices[i]));
                }
            }
            return classes.toArray(new Class<?>[0]);
        }
    }

    private record Frame(StackTraceElement toStackTraceElement, Class<?> type, boolean showsClass)
            implements StackWalker.StackFrame {
        @Override
        public String getClassName() {
            return type.getName();
        }

        @Override
        public String getMethodName() {
            return toStackTraceElement.getMethodName();
        }

        @Override
        public Class<?> getDeclaringClass() {
            if (!showsClass) {
                throw new UnsupportedOperationException("No access to RETAIN_CLASS_REFERENCE");
            }
            return type;
        }

        @Override
        public int getByteCodeIndex() {
            return -1;
        }

        @Override
        public String getFileName() {
            return toStackTraceElement.getFileName();
        }

        @Override
        public int getLineNumber() {
            return toStackTraceElement.getLineNumber();
        }

        @Override
        public boolean isNativeMethod() {
            return toStackTraceElement.isNativeMethod();
        }

        @Override
        public String toString() {
            return toStackTraceElement.toString();
        }
    }
}
