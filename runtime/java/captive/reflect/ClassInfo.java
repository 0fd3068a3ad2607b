package captive.reflect;

import captive.vm.ClassPatch;
import captive.vm.Errors;
import java.util.Arrays;

/** What a class file says beyond its hierarchy. The compiler fills in only the fields that reachable code reads. */
public final class ClassInfo {
    private static final ClassInfo NONE = new ClassInfo();

    // Each is null when empty.
    private Member[] fields;
    private Member[] methods;
    private Member[] constructors;
    /** The rest of those three lists, for {@link Listings}. Null once they are whole. */
    private volatile byte[] packed;
    // The sorted hashes of the names of the members that were left out.
    int[] omittedFields;
    int[] omittedMethods;
    int[] omittedConstructors;

    Class<?> declaringClass;
    /** The class, and the method's name and descriptor. */
    Object[] enclosingMethod;
    /** Reading this makes the compiler list the members of enclosing classes. */
    boolean findsEnclosingMethod;
    Class<?> nestHost;
    boolean hasLists;
    Class<?>[] declaredClasses;
    Class<?>[] nestMembers;
    Class<?>[] permittedSubclasses;
    String signature;
    byte[] annotations;
    /** For {@link #constant}: some entries of the pool, and last an {@code int[]} of their indices. */
    Object[] constants;
    Member[] components;
    int version;
    boolean hasInitializer;
    /** For a service, the names of its providers; null if they were not looked for. */
    public String[] providers;
    /** For a functional interface, the class of the lambdas that are made at run time. */
    public Class<?> lambdaClass;

    private ClassInfo() {}

    public static ClassInfo of(Class<?> type) {
        ClassInfo info = ClassPatch.of(type).info;
        if (info == null && !type.isArray() && !type.isPrimitive()) {
            throw Errors.notKept("the class " + type.getName(), type);
        }
        return info == null ? NONE : info;
    }

    /** A {@code String}, or a {@code long[]} with a number's bits. Null if the entry was left out. */
    static Object constant(Object[] constants, int index) {
        int at = Arrays.binarySearch((int[]) constants[constants.length - 1], index);
        return at < 0 ? null : constants[at];
    }

    /** For what may be unknown without harm. */
    public static ClassInfo orEmpty(Class<?> type) {
        ClassInfo info = ClassPatch.of(type).info;
        return info == null ? NONE : info;
    }

    static Member[] members(Class<?> type, Member.Sort sort) {
        ClassInfo info = of(type);
        if (info.packed != null) {
            info.unpack(type);
        }
        Member[] members =
                sort == Member.Sort.FIELD ? info.fields : sort == Member.Sort.METHOD ? info.methods : info.constructors;
        return members == null ? new Member[0] : members;
    }

    private synchronized void unpack(Class<?> type) {
        if (packed != null) {
            Listings listings = new Listings(packed, 0);
            Member[][] all = {
                listings.members(type, fields), listings.members(type, methods), listings.members(type, constructors),
            };
            fields = all[0];
            methods = all[1];
            constructors = all[2];
            packed = null;
        }
    }

    /** Whether a search of the class may miss a member that was left out. A null name stands for all. */
    static boolean omits(Class<?> type, Member.Sort sort, String name) {
        ClassInfo info = of(type);
        int[] omitted = sort == Member.Sort.FIELD ? info.omittedFields
                : sort == Member.Sort.METHOD ? info.omittedMethods : info.omittedConstructors;
        return omitted != null && (name == null || Arrays.binarySearch(omitted, name.hashCode()) >= 0);
    }

    static void checkKept(Class<?> type, Member.Sort sort, String name, boolean inherited) {
        if (omits(type, sort, name)) {
            String what = name == null ? "a " + sort.word + " of " + type.getName()
                    : "the " + sort.word + " " + type.getName() + "." + name;
            throw Errors.notKept(what, type);
        }
        if (inherited) {
            if (type.getSuperclass() != null) {
                checkKept(type.getSuperclass(), sort, name, true);
            }
            for (Class<?> direct : type.getInterfaces()) {
                checkKept(direct, sort, name, true);
            }
        }
    }
}
