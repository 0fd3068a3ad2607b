package captive.reflect;

import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** The members of a {@code Class}. Each search first checks that it cannot miss one that was left out. */
@Patch("java.lang.Class")
final class ClassMembersPatch {
    private Class<?> self() {
        return Intrinsics.cast(this);
    }

    private List<Object> shown(Member.Sort sort, boolean publicOnly) {
        Member[] members = ClassInfo.members(self(), sort);
        List<Object> shown = new ArrayList<>();
        for (int slot = 0; slot < members.length; slot++) {
            if (!publicOnly || Modifier.isPublic(members[slot].modifiers)) {
                shown.add(sort == Member.Sort.FIELD ? Reflected.field(members[slot], slot)
                        : sort == Member.Sort.METHOD ? Reflected.method(members[slot], slot)
                        : Reflected.constructor(members[slot], slot));
            }
        }
        return shown;
    }

    @Replace
    private Field[] getDeclaredFields0(boolean publicOnly) {
        return shown(Member.Sort.FIELD, publicOnly).toArray(new Field[0]);
    }

    @Replace
    private Method[] getDeclaredMethods0(boolean publicOnly) {
        return shown(Member.Sort.METHOD, publicOnly).toArray(new Method[0]);
    }

    @Replace
    private Constructor<?>[] getDeclaredConstructors0(boolean publicOnly) {
        return shown(Member.Sort.CONSTRUCTOR, publicOnly).toArray(new Constructor<?>[0]);
    }

    @Original(name = "getField")
    private native Field findField(String name);

    @Replace
    Field getField(String name) {
        ClassInfo.checkKept(self(), Member.Sort.FIELD, Objects.requireNonNull(name), true);
        return findField(name);
    }

    @Original(name = "getFields")
    private native Field[] findFields();

    @Replace
    Field[] getFields() {
        ClassInfo.checkKept(self(), Member.Sort.FIELD, null, true);
        return findFields();
    }

    @Original(name = "getDeclaredField")
    private native Field findDeclaredField(String name);

    @Replace
    Field getDeclaredField(String name) {
        ClassInfo.checkKept(self(), Member.Sort.FIELD, Objects.requireNonNull(name), false);
        return findDeclaredField(name);
    }

    @Original(name = "getDeclaredFields")
    private native Field[] findDeclaredFields();

    @Replace
    Field[] getDeclaredFields() {
        ClassInfo.checkKept(self(), Member.Sort.FIELD, null, false);
        return findDeclaredFields();
    }

    @Original(name = "getMethod")
    private native Method findMethod(String name, Class<?>[] parameters);

    @Replace
    Method getMethod(String name, Class<?>[] parameters) {
        ClassInfo.checkKept(self(), Member.Sort.METHOD, Objects.requireNonNull(name), true);
        return findMethod(name, parameters);
    }

    @Original(name = "getMethods")
    private native Method[] findMethods();

    @Replace
    Method[] getMethods() {
        ClassInfo.checkKept(self(), Member.Sort.METHOD, null, true);
        return findMethods();
    }

    @Original(name = "getDeclaredMethod")
    private native Method findDeclaredMethod(String name, Class<?>[] parameters);

    @Replace
    Method getDeclaredMethod(String name, Class<?>[] parameters) {
        ClassInfo.checkKept(self(), Member.Sort.METHOD, Objects.requireNonNull(name), false);
        return findDeclaredMethod(name, parameters);
    }

    @Original(name = "getDeclaredMethods")
    private native Method[] findDeclaredMethods();

    @Replace
    Method[] getDeclaredMethods() {
        ClassInfo.checkKept(self(), Member.Sort.METHOD, null, false);
        return findDeclaredMethods();
    }

    @Original(name = "getConstructor")
    private native Constructor<?> findConstructor(Class<?>[] parameters);

    @Replace
    Constructor<?> getConstructor(Class<?>[] parameters) {
        ClassInfo.checkKept(self(), Member.Sort.CONSTRUCTOR, null, false);
        return findConstructor(parameters);
    }

    @Original(name = "getConstructors")
    private native Constructor<?>[] findConstructors();

    @Replace
    Constructor<?>[] getConstructors() {
        ClassInfo.checkKept(self(), Member.Sort.CONSTRUCTOR, null, false);
        return findConstructors();
    }

    @Original(name = "getDeclaredConstructor")
    private native Constructor<?> findDeclaredConstructor(Class<?>[] parameters);

    @Replace
    Constructor<?> getDeclaredConstructor(Class<?>[] parameters) {
        ClassInfo.checkKept(self(), Member.Sort.CONSTRUCTOR, null, false);
        return findDeclaredConstructor(parameters);
    }

    @Original(name = "getDeclaredConstructors")
    private native Constructor<?>[] findDeclaredConstructors();

    @Replace
    Constructor<?>[] getDeclaredConstructors() {
        ClassInfo.checkKept(self(), Member.Sort.CONSTRUCTOR, null, false);
        return findDeclaredConstructors();
    }

    @Original(name = "newInstance")
    private native Object construct();

    @Replace
    Object newInstance() {
        ClassInfo.checkKept(self(), Member.Sort.CONSTRUCTOR, null, false);
        return construct();
    }
}
