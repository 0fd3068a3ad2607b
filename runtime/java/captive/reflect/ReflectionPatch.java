package captive.reflect;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.ClassPatch;
import captive.vm.StackTraces;

@Patch("jdk.internal.reflect.Reflection")
final class ReflectionPatch {
    @Replace
    static Class<?> getCallerClass() {
        return StackTraces.callerOfCaller();
    }

    @Replace
    static int getClassAccessFlags(Class<?> type) {
        return ClassPatch.of(type).accessFlags;
    }
}
