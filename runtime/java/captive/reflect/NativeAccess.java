package captive.reflect;

import captive.vm.Bits;
import captive.vm.Boxes;
import captive.vm.ClassPatch;
import captive.vm.Initialization;
import captive.vm.Intrinsics;
import captive.vm.Memory;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.Map;
import java.util.Objects;

/** Members as JNI finds and uses them: by descriptor, and with no check of access. */
public final class NativeAccess {
    private static final String CONSTRUCTOR = "<init>";

    private static final Map<Member, Integer> IDENTIFIERS = new IdentityHashMap<>();
    /** By identifier, of which zero stands for none. */
    private static volatile Member[] identified = new Member[64];

    private NativeAccess() {}

    public static synchronized long identify(Member member) {
        Integer known = IDENTIFIERS.get(member);
        if (known != null) {
            return known;
        }
        int identifier = IDENTIFIERS.size() + 1;
        Member[] members = identifier < identified.length ? identified : Arrays.copyOf(identified, 2 * identifier);
        members[identifier] = member;
        identified = members;
        IDENTIFIERS.put(member, identifier);
        return identifier;
    }

    public static Member member(long identifier) {
        return Objects.requireNonNull(identified[(int) identifier]);
    }

    public static Class<?> findClass(String name) {
        try {
            if (name == null || name.indexOf('.') >= 0) {
                throw new NoClassDefFoundError(name);
            }
            boolean isDescriptor = name.startsWith("L") && name.endsWith(";");
            return Class.forName((isDescriptor ? name.substring(1, name.length() - 1) : name).replace('/', '.'));
        } catch (ClassNotFoundException absent) {
            throw (Error) new NoClassDefFoundError(name).initCause(absent);
        }
    }

    private static String descriptor(Member member, Member.Sort sort) {
        if (sort == Member.Sort.FIELD) {
            return member.type.descriptorString();
        }
        StringBuilder text = new StringBuilder("(");
        for (Class<?> parameter : member.parameters) {
            text.append(parameter.descriptorString());
        }
        return text.append(')').append(member.type.descriptorString()).toString();
    }

    /** Searches the class, then its superclasses, then their interfaces. */
    private static Member find(Class<?> type, Member.Sort sort, String name, String descriptor) {
        if (sort == Member.Sort.METHOD && ClassInfo.omits(type, sort, name)) {
            // A call of a public method reaches an override that was left out, as in a lambda.
            Member overridden = findInherited(type, sort, name, descriptor);
            if (overridden != null && Modifier.isPublic(overridden.modifiers)
                    && !Modifier.isStatic(overridden.modifiers)) {
                return overridden;
            }
        }
        ClassInfo.checkKept(type, sort, name, false);
        for (Member member : ClassInfo.members(type, sort)) {
            if (member.name.equals(name) && descriptor(member, sort).equals(descriptor)) {
                return member;
            }
        }
        return sort == Member.Sort.CONSTRUCTOR ? null : findInherited(type, sort, name, descriptor);
    }

    private static Member findInherited(Class<?> type, Member.Sort sort, String name, String descriptor) {
        Class<?> parent = ClassPatch.of(type).parent;
        Member found = parent == null ? null : find(parent, sort, name, descriptor);
        for (Class<?> direct : type.getInterfaces()) {
            found = found != null ? found : find(direct, sort, name, descriptor);
        }
        return found;
    }

    /** For a call that does not dispatch: fails if the method stands in for an override that was left out. */
    public static Member exactly(Class<?> type, Member method) {
        for (Class<?> below = type; below != null && below != method.holder; below = below.getSuperclass()) {
            ClassInfo.checkKept(below, Member.Sort.METHOD, method.name, false);
        }
        return method;
    }

    public static Member findMethod(Class<?> type, String name, String descriptor, boolean isStatic) {
        Initialization.ensure(type);
        Member.Sort sort = name.equals(CONSTRUCTOR) ? Member.Sort.CONSTRUCTOR : Member.Sort.METHOD;
        Member method = find(type, sort, name, descriptor);
        if (method == null || Modifier.isStatic(method.modifiers) != isStatic) {
            String kind = isStatic ? "static " : "";
            throw new NoSuchMethodError(kind + type.descriptorString() + "." + name + descriptor);
        }
        return method;
    }

    public static Member findField(Class<?> type, String name, String descriptor, boolean isStatic) {
        Initialization.ensure(type);
        Member field = find(type, Member.Sort.FIELD, name, descriptor);
        if (field == null || Modifier.isStatic(field.modifiers) != isStatic) {
            throw new NoSuchFieldError(isStatic ? name : type.getName() + "." + name + " " + descriptor);
        }
        return field;
    }

    public static Class<?> holderOfNative(Class<?> type, String name, String descriptor) {
        Member method = find(type, Member.Sort.METHOD, name, descriptor);
        if (method == null || !Modifier.isNative(method.modifiers)) {
            throw new NoSuchMethodError("Method " + type.getName() + "." + name + descriptor
                    + (method == null ? " not found" : " is not declared as native"));
        }
        return method.holder;
    }

    public static Throwable newException(Class<?> type, String message) throws InstantiationException {
        Member constructor = findMethod(type, CONSTRUCTOR, message == null ? "()V" : "(Ljava/lang/String;)V", false);
        Object exception = Accessors.allocate(type);
        call(constructor, exception, new Object[] {message}, true);
        return (Throwable) exception;
    }

    /** A {@code Field}, a {@code Method} or a {@code Constructor}. */
    public static Object reflect(Member member) {
        int field = Arrays.asList(ClassInfo.members(member.holder, Member.Sort.FIELD)).indexOf(member);
        int method = Arrays.asList(ClassInfo.members(member.holder, Member.Sort.METHOD)).indexOf(member);
        int constructor = Arrays.asList(ClassInfo.members(member.holder, Member.Sort.CONSTRUCTOR)).indexOf(member);
        return field >= 0 ? Reflected.field(member, field) : method >= 0 ? Reflected.method(member, method)
                : Reflected.constructor(member, constructor);
    }

    /** Of a field's type or a method's result. */
    public static char letter(Member member) {
        return ClassPatch.of(member.type).letter();
    }

    public static String parameterLetters(Member method) {
        char[] letters = new char[method.parameters.length];
        for (int i = 0; i < letters.length; i++) {
            letters[i] = ClassPatch.of(method.parameters[i]).letter();
        }
        return new String(letters);
    }

    public static Object call(Member method, Object receiver, Object[] arguments, boolean isExact) {
        if (Modifier.isStatic(method.modifiers)) {
            return Intrinsics.call(method.methodCode(), null, arguments);
        }
        int code = method.name.equals(CONSTRUCTOR) ? method.constructorCode()
                : isExact ? method.specialCode() : method.methodCode();
        return Intrinsics.call(code, Objects.requireNonNull(receiver), arguments);
    }

    private static Object base(Member field, Object holder) {
        return Modifier.isStatic(field.modifiers) ? null : field.holder.cast(Objects.requireNonNull(holder));
    }

    public static Object get(Member field, Object holder) {
        char letter = letter(field);
        return letter == 'L' ? Memory.getReferenceVolatile(base(field, holder), field.offset())
                : Boxes.fromBits(Bits.loadVolatile(letter, base(field, holder), field.offset()), letter);
    }

    public static void set(Member field, Object holder, Object value) {
        char letter = letter(field);
        if (letter == 'L') {
            Memory.putReferenceVolatile(base(field, holder), field.offset(), field.type.cast(value));
        } else {
            Bits.storeVolatile(letter, base(field, holder), field.offset(), Boxes.toBits(value, letter));
        }
    }
}
