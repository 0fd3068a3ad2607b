package captive.vm;

import captive.annotation.Alias;
import captive.annotation.Effects;
import captive.annotation.Effects.Caching;
import captive.annotation.Final;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.reflect.ClassInfo;
import java.lang.reflect.Modifier;

/** The compiler fills in the added fields. Those that are final are known from the start, and fold. */
@Patch("java.lang.Class")
public final class ClassPatch {
    // The bits of `traits`.
    public static final int PRIMITIVE = 1;
    public static final int GENERATED = 2;
    public static final int USER = 4;
    public static final int INITIALIZED_WITH_IMPLEMENTORS = 8;
    public static final int LOCAL = 16;
    public static final int RECORD = 32;
    public static final int COMPARES_TO_ITSELF = 64;

    private static final int VISIBILITY = Modifier.PUBLIC | Modifier.PROTECTED | Modifier.PRIVATE;

    @Final public String binaryName;
    /** {@code Object} for an interface. */
    @Final public Class<?> parent;
    /** Null if there are none. */
    @Final public Class<?>[] directInterfaces;
    @Final public int accessFlags;
    @Final public int sourceModifiers;
    @Final public int traits;
    @Final public String innerName;
    @Final public String sourceFile;
    /** Null in the unnamed module. */
    @Final public String moduleName;

    volatile byte initState;
    int initializer;
    long initThread;
    Throwable initFailure;
    Class<?> arrayClass;
    public boolean hasInstances;
    /** Null unless the program uses reflection. */
    public ClassInfo info;
    /** Code that returns {@code values()}. */
    private int enumValues;

    @Alias public Class<?> componentType;
    @Alias private Object[] enumConstants;
    @Alias private Object reflectionData;
    @Alias private Object classValueMap;
    @Alias private Object annotationData;
    @Alias private String packageName;

    public static ClassPatch of(Class<?> type) {
        return Intrinsics.cast(type);
    }

    public boolean has(int trait) {
        return (traits & trait) != 0;
    }

    /** For a fresh copy of {@code Object[]}. */
    void becomeArrayOf(ClassPatch component, String name) {
        binaryName = name;
        componentType = Intrinsics.cast(component);
        moduleName = component.moduleName;
        traits = component.traits & USER;
        accessFlags = accessFlags & ~Modifier.PUBLIC | component.accessFlags & Modifier.PUBLIC;
        sourceModifiers = sourceModifiers & ~VISIBILITY | component.sourceModifiers & VISIBILITY;
        arrayClass = null;
        reflectionData = null;
        classValueMap = null;
        annotationData = null;
        packageName = null;
    }

    @Replace
    public String getName() {
        return binaryName;
    }

    @Replace
    public boolean isInstance(Object object) {
        return object != null && isAssignableFrom(object.getClass());
    }

    @Replace
    public boolean isAssignableFrom(Class<?> other) {
        return of(other) == this || Classes.isSubtype(other, Intrinsics.cast(this));
    }

    @Replace
    public boolean isInterface() {
        return (accessFlags & Modifier.INTERFACE) != 0;
    }

    @Replace
    public boolean isArray() {
        return componentType != null;
    }

    @Replace
    public Class<?> getComponentType() {
        return componentType;
    }

    @Replace
    public boolean isPrimitive() {
        return has(PRIMITIVE);
    }

    @Replace
    public boolean isHidden() {
        return has(GENERATED) && parent == Object.class;
    }

    @Replace
    private boolean isRecord0() {
        return has(RECORD);
    }

    @Replace
    public Class<?> getSuperclass() {
        return isInterface() ? null : parent;
    }

    @Replace
    private Class<?>[] getInterfaces(boolean copy) {
        return directInterfaces == null ? new Class<?>[0] : directInterfaces.clone();
    }

    @Replace
    public int getModifiers() {
        return sourceModifiers;
    }

    @Replace(optional = true)
    private int getClassAccessFlagsRaw0() {
        return accessFlags;
    }

    @Replace
    public String getSimpleName() {
        if (componentType != null) {
            return componentType.getSimpleName().concat("[]");
        }
        if (innerName != null || has(LOCAL)) {
            return innerName != null ? innerName : "";
        }
        return binaryName.substring(binaryName.lastIndexOf('.') + 1);
    }

    @Replace
    public boolean isAnonymousClass() {
        return has(LOCAL) && innerName == null;
    }

    @Replace
    public boolean isLocalClass() {
        return has(LOCAL) && innerName != null;
    }

    @Replace
    public boolean isMemberClass() {
        return !has(LOCAL) && innerName != null;
    }

    @Replace
    private String getSimpleBinaryName0() {
        return innerName;
    }

    @Replace
    public String getPackageName() {
        if (componentType != null) {
            return componentType.getPackageName();
        }
        return has(PRIMITIVE) ? "java.lang" : binaryName.substring(0, Math.max(0, binaryName.lastIndexOf('.')));
    }

    @Replace
    public String descriptorString() {
        if (has(PRIMITIVE)) {
            return String.valueOf(letter());
        }
        String name = binaryName.replace('.', '/');
        return componentType != null ? name : "L" + name + ";";
    }

    /** The first letter of the descriptor, but {@code L} for arrays too. */
    public char letter() {
        if (!has(PRIMITIVE)) {
            return 'L';
        }
        return this == of(boolean.class) ? 'Z' : this == of(long.class) ? 'J'
                : (char) (binaryName.charAt(0) - 'a' + 'A');
    }

    @Replace
    public boolean desiredAssertionStatus() {
        return Build.assertions() && has(USER);
    }

    @Replace
    @Effects(caching = Caching.UNSEEN)
    Object[] getEnumConstantsShared() {
        Object[] constants = enumConstants;
        if (constants == null && enumValues != 0) {
            constants = (Object[]) Intrinsics.call(enumValues, null, null);
            enumConstants = constants;
        }
        return constants;
    }
}
