// The signers of classes, and the signature-polymorphic methods as reflection sees them.
// flags: -O0
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.Arrays;

public class RareCorners extends ClassLoader {
    void sign(Class<?> type) {
        setSigners(type, new Object[] {"signer"});
        System.out.println(type + " " + Arrays.toString(type.getSigners()));
    }

    static void call(Method method) throws Throwable {
        MethodHandle target = MethodHandles.constant(int.class, 1);
        try {
            method.invoke(target, (Object) new Object[0]);
        } catch (InvocationTargetException expected) {
            System.out.println(expected.getCause());
        }
        try {
            MethodHandles.lookup().unreflect(method).invoke(target);
        } catch (UnsupportedOperationException expected) {
            System.out.println(expected);
        }
    }

    public static void main(String[] args) throws Throwable {
        System.out.println(Arrays.toString(RareCorners.class.getSigners()));
        for (Class<?> type : new Class<?>[] {RareCorners.class, int.class, int[].class}) {
            new RareCorners().sign(type);
        }
        call(MethodHandle.class.getMethod("invoke", Object[].class));
        call(MethodHandle.class.getMethod("invokeExact", Object[].class));
    }
}
