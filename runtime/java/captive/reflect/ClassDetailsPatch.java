package captive.reflect;

import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Errors;
import captive.vm.Intrinsics;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.lang.reflect.RecordComponent;

/** Nesting, generics, annotations and record components of a {@code Class}. */
@Patch("java.lang.Class")
final class ClassDetailsPatch {
    private Object[] givenSigners;

    private ClassInfo details() {
        return ClassInfo.of(Intrinsics.cast(this));
    }

    private Class<?>[] listed(Class<?>[] classes) {
        Class<?> self = Intrinsics.cast(this);
        if (!details().hasLists && !self.isArray() && !self.isPrimitive() && !self.isHidden()) {
            throw Errors.notKept("the list of classes in " + self.getName(), self);
        }
        return classes == null ? new Class<?>[0] : classes.clone();
    }

    /** The JDK's version brings in streams. */
    @Replace
    private String methodToString(String name, Class<?>[] parameters) {
        StringBuilder text = new StringBuilder(Intrinsics.<Class<?>>cast(this).getName()).append('.').append(name);
        text.append('(');
        for (int i = 0; parameters != null && i < parameters.length; i++) {
            text.append(i == 0 ? "" : ",").append(parameters[i] == null ? "null" : parameters[i].getName());
        }
        return text.append(')').toString();
    }

    @Replace
    private Class<?> getDeclaringClass0() {
        return details().declaringClass;
    }

    @Replace
    private Object[] getEnclosingMethod0() {
        return details().enclosingMethod;
    }

    @Original(name = "getEnclosingMethod")
    private native Method findEnclosingMethod();

    @Original(name = "getEnclosingConstructor")
    private native Constructor<?> findEnclosingConstructor();

    @Replace
    Method getEnclosingMethod() {
        Intrinsics.keepAlive(details().findsEnclosingMethod);
        return findEnclosingMethod();
    }

    @Replace
    Constructor<?> getEnclosingConstructor() {
        Intrinsics.keepAlive(details().findsEnclosingMethod);
        return findEnclosingConstructor();
    }

    @Replace
    private Class<?> getNestHost0() {
        Class<?> host = ClassInfo.orEmpty(Intrinsics.cast(this)).nestHost;
        return host != null ? host : Intrinsics.cast(this);
    }

    @Replace
    private Class<?>[] getNestMembers0() {
        Class<?> host = getNestHost0();
        Class<?>[] others = Intrinsics.<ClassDetailsPatch>cast(host).listed(ClassInfo.of(host).nestMembers);
        Class<?>[] all = new Class<?>[others.length + 1];
        all[0] = host;
        System.arraycopy(others, 0, all, 1, others.length);
        return all;
    }

    @Replace
    private Class<?>[] getDeclaredClasses0() {
        return listed(details().declaredClasses);
    }

    @Replace
    private Class<?>[] getPermittedSubclasses0() {
        Class<?>[] permitted = listed(details().permittedSubclasses);
        return permitted.length == 0 ? null : permitted;
    }

    @Replace
    private String getGenericSignature0() {
        return details().signature;
    }

    @Replace
    byte[] getRawAnnotations() {
        return details().annotations;
    }

    @Replace
    byte[] getRawTypeAnnotations() {
        return null;
    }

    @Replace
    Object getConstantPool() {
        Reflected.PoolPatch pool = new Reflected.PoolPatch();
        pool.constantPoolOop = details().constants;
        return pool;
    }

    @Replace(optional = true)
    private int getClassFileVersion0() {
        return details().version;
    }

    @Replace
    Object[] getSigners() {
        return givenSigners == null ? null : givenSigners.clone();
    }

    @Replace
    void setSigners(Object[] signers) {
        Class<?> self = Intrinsics.cast(this);
        givenSigners = self.isPrimitive() || self.isArray() ? null : signers;
    }

    @Replace
    private RecordComponent[] getRecordComponents0() {
        Member[] fields = details().components;
        RecordComponent[] components = new RecordComponent[fields.length];
        for (int i = 0; i < fields.length; i++) {
            Reflected.ComponentPatch component = new Reflected.ComponentPatch();
            component.clazz = fields[i].holder;
            component.name = fields[i].name;
            component.type = fields[i].type;
            component.accessor = Reflected.getter(fields[i].holder, fields[i].name);
            component.signature = fields[i].signature;
            component.annotations = fields[i].attributes().annotations;
            components[i] = Intrinsics.cast(component);
        }
        return components;
    }
}
