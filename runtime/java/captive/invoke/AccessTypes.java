package captive.invoke;

import captive.annotation.NeverInline;
import captive.vm.Intrinsics;
import java.lang.invoke.MethodType;
import java.lang.invoke.VarHandle.AccessMode;
import java.lang.invoke.WrongMethodTypeException;
import java.util.StringJoiner;

/** The method type of each access to a variable, which a call through an exact handle must have. */
final class AccessTypes {
    private static final String LETTERS = "ZBCSIJFDV";
    private static final String[] KEYWORDS = {
        "boolean", "byte", "char", "short", "int", "long", "float", "double", "void",
    };

    private AccessTypes() {}

    /** The constant of {@link Variable} for a mode. */
    static int operation(AccessMode mode) {
        String name = mode.methodName();
        if (name.startsWith("getAnd")) {
            return name.startsWith("getAndSet") ? Variable.GET_AND_SET
                    : name.startsWith("getAndAdd") ? Variable.GET_AND_ADD
                    : name.startsWith("getAndBitwiseOr") ? Variable.GET_AND_OR
                    : name.startsWith("getAndBitwiseAnd") ? Variable.GET_AND_AND : Variable.GET_AND_XOR;
        }
        if (name.startsWith("get")) {
            return mode == AccessMode.GET ? Variable.GET : Variable.GET_VOLATILE;
        }
        if (name.startsWith("set")) {
            return mode == AccessMode.SET ? Variable.SET : Variable.SET_VOLATILE;
        }
        return name.startsWith("compareAndExchange") ? Variable.EXCHANGE : Variable.COMPARE_AND_SET;
    }

    static MethodType of(Variable variable, int operation) {
        Class<?> type = variable.type;
        MethodType read = MethodType.methodType(type, variable.coordinateTypes());
        return switch (operation) {
            case Variable.GET, Variable.GET_VOLATILE -> read;
            case Variable.SET, Variable.SET_RELEASE, Variable.SET_VOLATILE ->
                    read.appendParameterTypes(type).changeReturnType(void.class);
            case Variable.EXCHANGE -> read.appendParameterTypes(type, type);
            case Variable.COMPARE_AND_SET -> read.appendParameterTypes(type, type).changeReturnType(boolean.class);
            default -> read.appendParameterTypes(type);
        };
    }

    @NeverInline
    static void checkExact(Variable variable, int operation, String site) {
        if (variable.exactDescriptors[operation] == null) {
            variable.exactDescriptors[operation] = of(variable, operation).toMethodDescriptorString();
        }
        if (!site.equals(variable.exactDescriptors[operation])) {
            boolean isOldWording = Intrinsics.jdkHas("java.lang.invoke.VarHandle#checkExactAccessMode");
            throw new WrongMethodTypeException((isOldWording ? "expected " : "handle's method type ")
                    + of(variable, operation) + " but found " + describe(site));
        }
    }

    /** As {@code MethodType.toString}, but no class needs to be found by name. */
    private static String describe(String descriptor) {
        StringJoiner parameters = new StringJoiner(",", "(", ")");
        int start = 1;
        while (descriptor.charAt(start) != ')') {
            int end = start;
            while (descriptor.charAt(end) == '[') {
                end++;
            }
            end = 1 + (descriptor.charAt(end) == 'L' ? descriptor.indexOf(';', end) : end);
            parameters.add(simpleName(descriptor.substring(start, end)));
            start = end;
        }
        return parameters + simpleName(descriptor.substring(start + 1));
    }

    private static String simpleName(String type) {
        if (type.startsWith("[")) {
            return simpleName(type.substring(1)) + "[]";
        }
        if (type.length() == 1) {
            return KEYWORDS[LETTERS.indexOf(type)];
        }
        int qualifierEnd = Math.max(0, Math.max(type.lastIndexOf('/'), type.lastIndexOf('$')));
        return type.substring(qualifierEnd + 1, type.length() - 1);
    }
}
