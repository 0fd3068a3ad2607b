package captive.jni;

import captive.annotation.Foreign;
import captive.foreign.Registers;
import captive.loading.Loaders;
import captive.reflect.Accessors;
import captive.reflect.Member;
import captive.reflect.NativeAccess;
import captive.thread.Threads;
import captive.vm.Memory;
import java.lang.reflect.Array;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.nio.Buffer;
import java.util.Arrays;
import java.util.Objects;

/** One call of a JNI function. The numbers are the indices in {@code JNINativeInterface_}. */
final class Request {
    /** Each family of functions has its members in this order. */
    private static final String LETTERS = "LZBCSIJFDV";
    private static final int FIELD_TYPES = 9;
    private static final int FORMS = 3;

    private static final int NEW_OBJECT = 28;
    private static final int CALL = 34;
    private static final int CALL_NONVIRTUAL = 64;
    private static final int GET_FIELD = 95;
    private static final int SET_FIELD = 104;
    private static final int CALL_STATIC = 114;
    private static final int GET_STATIC = 145;
    private static final int SET_STATIC = 154;
    private static final int NEW_ARRAY = 175;
    private static final int GET_ELEMENTS = 183;
    private static final int RELEASE_ELEMENTS = 191;
    private static final int GET_REGION = 199;
    private static final int SET_REGION = 207;
    private static final int THROW_NEW = 14;
    private static final int REGISTER_NATIVES = 215;
    private static final int MONITOR_ENTER = 217;
    private static final int MONITOR_EXIT = 218;

    private final Environment environment;
    private final Registers arguments;

    Request(Environment environment, Registers arguments) {
        this.environment = environment;
        this.arguments = arguments;
    }

    @Foreign
    static native void free(long address);

    @Foreign
    private static native void abort();

    /** What a function returns when it leaves an exception. */
    static long failure(int function) {
        return switch (function) {
            case THROW_NEW, REGISTER_NATIVES, MONITOR_ENTER, MONITOR_EXIT -> FunctionTable.ERROR;
            default -> 0;
        };
    }

    private long word() {
        return arguments.take(false);
    }

    private int integer() {
        return (int) word();
    }

    private Object object() {
        return environment.object(word());
    }

    private Class<?> type() {
        return (Class<?>) object();
    }

    private String string() {
        return (String) object();
    }

    private String text() {
        return Texts.read(word());
    }

    private Member member() {
        return NativeAccess.member(word());
    }

    private static long flag(boolean value) {
        return value ? 1 : 0;
    }

    private static boolean isAmong(int function, int first, int count) {
        return function >= first && function < first + count;
    }

    long answer(int function) throws Throwable {
        if (isAmong(function, NEW_OBJECT, FORMS)) {
            Class<?> type = type();
            Object made = Accessors.allocate(type);
            call(made, member(), true, function - NEW_OBJECT);
            return environment.local(made);
        }
        for (int family : new int[] {CALL, CALL_NONVIRTUAL, CALL_STATIC}) {
            if (isAmong(function, family, FORMS * LETTERS.length())) {
                Object receiver = object();
                Member method = family == CALL_NONVIRTUAL ? NativeAccess.exactly(type(), member()) : member();
                Object result = call(receiver, method, family == CALL_NONVIRTUAL, (function - family) % FORMS);
                boolean isDropped = LETTERS.charAt((function - family) / FORMS) == 'V';
                return isDropped ? 0 : environment.toBits(result, NativeAccess.letter(method));
            }
        }
        if (isAmong(function, GET_FIELD, 2 * FIELD_TYPES) || isAmong(function, GET_STATIC, 2 * FIELD_TYPES)) {
            return accessField(isAmong(function, SET_FIELD, FIELD_TYPES) || function >= SET_STATIC);
        }
        return function >= NEW_ARRAY && function < REGISTER_NATIVES ? answerForArray(function) : answerOther(function);
    }

    private Object call(Object receiver, Member method, boolean isExact, int form) {
        Arguments source = Arguments.of(form, arguments);
        String letters = NativeAccess.parameterLetters(method);
        Object[] values = new Object[letters.length()];
        for (int i = 0; i < values.length; i++) {
            values[i] = environment.fromBits(source.next(letters.charAt(i)), letters.charAt(i));
        }
        return NativeAccess.call(method, receiver, values, isExact);
    }

    private long accessField(boolean writes) {
        Object holder = object();
        Member field = member();
        char letter = NativeAccess.letter(field);
        if (!writes) {
            return environment.toBits(NativeAccess.get(field, holder), letter);
        }
        NativeAccess.set(field, holder, environment.fromBits(arguments.take(Registers.isFloating(letter)), letter));
        return 0;
    }

    private long answerForArray(int function) {
        if (function < GET_ELEMENTS) {
            return environment.local(PrimitiveArrays.make(LETTERS.charAt(1 + function - NEW_ARRAY), integer()));
        }
        Object array = object();
        if (function < RELEASE_ELEMENTS) {
            return copied(PrimitiveArrays.copyOut(array));
        }
        if (function < GET_REGION) {
            PrimitiveArrays.release(array, word(), integer());
        } else {
            PrimitiveArrays.copyRegion(array, integer(), integer(), word(), function >= SET_REGION);
        }
        return 0;
    }

    private long copied(long address) {
        return reportCopy(address, true);
    }

    /** Fills the {@code isCopy} argument. */
    private long reportCopy(long address, boolean isCopy) {
        long answer = word();
        if (answer != 0) {
            Memory.putBoolean(null, answer, isCopy);
        }
        return address;
    }

    private long answerOther(int function) throws Throwable {
        return switch (function) {
            case 4 -> FunctionTable.version();
            case 5 -> throw Loaders.cannotDefine(text());
            case 6 -> environment.local(NativeAccess.findClass(text()));
            case 7 -> {
                Object reflected = object();
                yield NativeAccess.identify(
                        reflected instanceof Method method ? Member.of(method) : Member.of((Constructor<?>) reflected));
            }
            case 8 -> NativeAccess.identify(Member.of((Field) object()));
            case 9, 12 -> {
                word();
                yield environment.local(NativeAccess.reflect(member()));
            }
            case 10 -> environment.local(type().getSuperclass());
            case 11 -> {
                Class<?> narrow = type();
                yield flag(type().isAssignableFrom(narrow));
            }
            case 13 -> {
                environment.pending = (Throwable) object();
                yield FunctionTable.OK;
            }
            case THROW_NEW -> {
                environment.pending = NativeAccess.newException(type(), text());
                yield FunctionTable.OK;
            }
            case 15 -> environment.local(environment.pending);
            case 16, 17 -> clearException(function == 16);
            case 18 -> {
                System.out.println("FATAL ERROR in native method: " + text());
                abort();
                yield 0;
            }
            case 19 -> {
                boolean isValid = integer() >= 0;
                if (isValid) {
                    environment.pushFrame();
                }
                yield isValid ? FunctionTable.OK : FunctionTable.ERROR;
            }
            case 20 -> {
                Object kept = object();
                environment.popFrame();
                yield environment.local(kept);
            }
            case 21 -> Environment.shared(object(), Environment.GLOBAL);
            case 22 -> environment.delete(word(), Environment.GLOBAL);
            case 23 -> environment.delete(word(), Environment.LOCAL);
            case 24 -> flag(object() == object());
            case 25 -> environment.local(object());
            case 26 -> integer() >= 0 ? FunctionTable.OK : FunctionTable.ERROR;
            case 27 -> environment.local(Accessors.allocate(type()));
            case 31 -> environment.local(object().getClass());
            case 32 -> {
                Object object = object();
                yield flag(object == null || type().isInstance(object));
            }
            case CALL - 1, CALL_STATIC - 1 ->
                    NativeAccess.identify(NativeAccess.findMethod(type(), text(), text(), function != CALL - 1));
            case GET_FIELD - 1, GET_STATIC - 1 ->
                    NativeAccess.identify(NativeAccess.findField(type(), text(), text(), function != GET_FIELD - 1));
            case 163 -> environment.local(Texts.readUnits(word(), integer()));
            case 164 -> string().length();
            case 165, 224 -> {
                String terminated = string() + '\0';
                yield copied(Texts.writeUnits(terminated, FunctionTable.allocate(2L * terminated.length())));
            }
            case 166, 170, 225 -> {
                word();
                free(word());
                yield 0;
            }
            case 167 -> environment.local(text());
            case 168, 235 -> Texts.length(string());
            case 169 -> {
                String string = string();
                yield copied(Texts.write(string, FunctionTable.allocate(Texts.length(string) + 1)));
            }
            case 171 -> Array.getLength(object());
            case 172 -> {
                int length = integer();
                Object[] array = (Object[]) Array.newInstance(type(), length);
                Arrays.fill(array, object());
                yield environment.local(array);
            }
            case 173 -> environment.local(((Object[]) object())[integer()]);
            case 174 -> {
                ((Object[]) object())[integer()] = object();
                yield 0;
            }
            case REGISTER_NATIVES -> register(type(), word(), integer());
            case 216 -> {
                NativeMethod.unregister(type());
                yield FunctionTable.OK;
            }
            case MONITOR_ENTER -> {
                environment.monitors.enter(Objects.requireNonNull(object()));
                yield FunctionTable.OK;
            }
            case MONITOR_EXIT -> {
                environment.monitors.exit(Objects.requireNonNull(object()));
                yield FunctionTable.OK;
            }
            case 219 -> {
                Memory.putLong(null, word(), FunctionTable.MACHINE);
                yield FunctionTable.OK;
            }
            case 220, 221 -> {
                String string = string();
                int start = integer();
                String region = string.substring(start, start + integer());
                yield function == 220 ? Texts.writeUnits(region, word()) : Texts.write(region, word());
            }
            // Nothing moves, and the caller's reference keeps the array alive.
            case 222 -> reportCopy(Memory.elements(object()), false);
            case 223 -> 0;
            case 226 -> Environment.shared(object(), Environment.WEAK);
            case 227 -> environment.delete(word(), Environment.WEAK);
            case 228 -> flag(environment.pending != null);
            case 229 -> environment.local(PrimitiveArrays.wrap(word(), word()));
            case 230 -> PrimitiveArrays.addressOfBuffer(object());
            case 231 -> object() instanceof Buffer buffer && buffer.isDirect() ? buffer.capacity() : -1;
            case 232 -> Environment.kindOf(word());
            case 233 -> environment.local(type().getModule());
            case 234 -> flag(object() instanceof Thread thread && Threads.isVirtual(thread));
            default -> throw new UnsupportedOperationException("C called the reserved JNI function " + function);
        };
    }

    private long clearException(boolean describes) {
        Throwable thrown = environment.pending;
        environment.pending = null;
        if (describes && thrown != null) {
            System.err.print("Exception in thread \"" + Thread.currentThread().getName() + "\" ");
            thrown.printStackTrace();
        }
        return 0;
    }

    /** Each {@code JNINativeMethod} is a name, a descriptor and a function. */
    private static long register(Class<?> holder, long methods, int count) {
        for (long at = methods; at < methods + 3L * Long.BYTES * count; at += 3 * Long.BYTES) {
            String name = Texts.read(Memory.getLong(null, at));
            String descriptor = Texts.read(Memory.getLong(null, at + Long.BYTES));
            Class<?> declaring = NativeAccess.holderOfNative(holder, name, descriptor);
            NativeMethod.register(declaring, name, descriptor, Memory.getLong(null, at + 2 * Long.BYTES));
        }
        return FunctionTable.OK;
    }
}
