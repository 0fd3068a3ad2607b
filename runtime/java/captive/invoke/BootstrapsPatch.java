package captive.invoke;

import captive.annotation.LooksUpForUser;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.reflect.Accessors;
import captive.reflect.ClassInfo;
import captive.vm.Errors;
import java.io.Serializable;
import java.lang.invoke.CallSite;
import java.lang.invoke.ConstantCallSite;
import java.lang.invoke.LambdaConversionException;
import java.lang.invoke.LambdaMetafactory;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.invoke.StringConcatException;
import java.lang.invoke.WrongMethodTypeException;
import java.lang.reflect.Modifier;
import java.util.Objects;

/** The bootstrap methods that the compiler links at build time, for programs that call them by hand. */
final class BootstrapsPatch {
    private BootstrapsPatch() {}

    /** For a functional interface, the compiler makes a subclass whose abstract methods all end in {@link #call}. */
    static class LateLambda {
        private MethodHandle target;
        private Object[] captured;

        final Object call(Object[] arguments) throws Throwable {
            return Handle.call(target, Handle.splice(arguments, 0, 0, captured));
        }
    }

    @Patch("java.lang.invoke.LambdaMetafactory")
    static final class LambdasPatch {
        @Replace(name = "<clinit>")
        private static void initialize() {}

        @Replace
        static CallSite metafactory(MethodHandles.Lookup caller, String name, MethodType factory, MethodType erased,
                MethodHandle implementation, MethodType instantiated) throws LambdaConversionException {
            Class<?> type = factory.returnType();
            if (!type.isInterface()) {
                throw new LambdaConversionException(type.getName() + " is not an interface");
            }
            Class<?> lambdaClass = ClassInfo.orEmpty(type).lambdaClass;
            if (lambdaClass == null) {
                throw Errors.notKept("a lambda class for " + type.getName(), type);
            }
            MethodHandle target;
            try {
                MethodType whole = instantiated.insertParameterTypes(0, factory.parameterList());
                target = implementation.asFixedArity().asType(whole)
                        .asType(erased.insertParameterTypes(0, factory.parameterList()));
            } catch (WrongMethodTypeException mismatch) {
                throw new LambdaConversionException(mismatch.getMessage());
            }
            MethodHandle make = Handle.of(factory, captured -> newLambda(lambdaClass, target, captured.clone()));
            return new ConstantCallSite(factory.parameterCount() > 0
                    ? make : MethodHandles.constant(type, newLambda(lambdaClass, target, new Object[0])));
        }

        /** The class has every bridge already. It has no further interfaces. */
        @Replace
        static CallSite altMetafactory(MethodHandles.Lookup caller, String name, MethodType factory, Object[] arguments)
                throws LambdaConversionException {
            int flags = (Integer) arguments[3];
            int markers = (flags & LambdaMetafactory.FLAG_MARKERS) == 0 ? 0 : (Integer) arguments[4];
            boolean fits = (flags & LambdaMetafactory.FLAG_SERIALIZABLE) == 0
                    || Serializable.class.isAssignableFrom(factory.returnType());
            for (int i = 0; i < markers; i++) {
                fits &= ((Class<?>) arguments[5 + i]).isAssignableFrom(factory.returnType());
            }
            if (!fits) {
                throw Errors.miss("Captive cannot make a lambda with further interfaces at run time; use a Proxy");
            }
            return metafactory(caller, name, factory, (MethodType) arguments[0], (MethodHandle) arguments[1],
                    (MethodType) arguments[2]);
        }
    }

    static Object newLambda(Class<?> lambdaClass, MethodHandle target, Object[] captured) {
        try {
            LateLambda lambda = (LateLambda) Accessors.allocate(lambdaClass);
            lambda.target = target;
            lambda.captured = captured;
            return lambda;
        } catch (InstantiationException impossible) {
            throw new AssertionError(impossible);
        }
    }

    @Patch("java.lang.invoke.ConstantBootstraps")
    @LooksUpForUser
    static final class ConstantsPatch {
        @Replace
        static Object getStaticFinal(MethodHandles.Lookup lookup, String name, Class<?> type, Class<?> holder)
                throws Throwable {
            MethodHandle getter;
            try {
                getter = lookup.findStaticGetter(holder, name, type);
            } catch (NoSuchFieldException absent) {
                throw new NoSuchFieldError(absent.getMessage()).initCause(absent);
            } catch (IllegalAccessException refused) {
                throw new IllegalAccessError(refused.getMessage()).initCause(refused);
            }
            if (!Modifier.isFinal(Handle.from(getter).origin.getModifiers())) {
                throw new IncompatibleClassChangeError("not a final field: " + name);
            }
            return Handle.call(getter);
        }
    }

    @Patch("java.lang.invoke.StringConcatFactory")
    static final class ConcatenationPatch {
        private static final char ARGUMENT_MARK = 1;
        private static final char CONSTANT_MARK = 2;

        @Replace(name = "<clinit>")
        private static void initialize() {}

        @Replace
        static CallSite makeConcatWithConstants(MethodHandles.Lookup lookup, String name, MethodType type,
                String recipe, Object[] constants) throws StringConcatException {
            int marked = recipe.length() - recipe.replace(String.valueOf(ARGUMENT_MARK), "").length();
            int markedConstants = recipe.length() - recipe.replace(String.valueOf(CONSTANT_MARK), "").length();
            if (marked != type.parameterCount() || markedConstants != constants.length) {
                throw new StringConcatException("the recipe wants " + marked + " arguments and " + markedConstants
                        + " constants, and gets " + type.parameterCount() + " and " + constants.length);
            }
            if (!type.returnType().isAssignableFrom(String.class)) {
                throw new StringConcatException("The return type should be compatible with String, but it is "
                        + type.returnType());
            }
            String[] texts = new String[constants.length];
            for (int i = 0; i < texts.length; i++) {
                texts[i] = Objects.requireNonNull(constants[i], "Cannot accept null constants").toString();
            }
            return new ConstantCallSite(Handle.of(type, arguments -> {
                StringBuilder text = new StringBuilder();
                int argument = 0;
                int constant = 0;
                for (char unit : recipe.toCharArray()) {
                    text.append(unit == ARGUMENT_MARK ? arguments[argument++]
                            : unit == CONSTANT_MARK ? texts[constant++] : (Object) unit);
                }
                return text.toString();
            }));
        }
    }
}
