// Method handles that loop, switch and clean up; call sites; handles as instances of interfaces.
// flags: -O0
import static java.lang.invoke.MethodHandles.*;
import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.*;
import java.util.List;
import java.util.function.IntBinaryOperator;

public class ControlHandles {
    static int add(int sum, int index) {
        return sum + index;
    }

    static int divide(int dividend, int divisor) {
        return dividend / divisor;
    }

    static boolean isSmall(int value, int step) {
        return value < 100;
    }

    static String join(String all, Object item) {
        return all + item + ";";
    }

    static void show(int index) {
        System.out.print(index + " ");
    }

    static int finish(Throwable thrown, int result) {
        System.out.println("finishing after " + thrown + " with " + result);
        return -result;
    }

    public static void main(String[] args) throws Throwable {
        Lookup lookup = lookup();
        Class<?> self = ControlHandles.class;
        MethodHandle add = lookup.findStatic(self, "add", methodType(int.class, int.class, int.class));
        MethodHandle isSmall = lookup.findStatic(self, "isSmall", methodType(boolean.class, int.class, int.class));
        MethodHandle join = lookup.findStatic(self, "join", methodType(String.class, String.class, Object.class));
        MethodHandle show = lookup.findStatic(self, "show", methodType(void.class, int.class));
        MethodHandle five = constant(int.class, 5);

        System.out.println(countedLoop(five, constant(int.class, 100), add).invoke());
        countedLoop(constant(int.class, 2), five, null, show).invoke();
        System.out.println(whileLoop(identity(int.class), isSmall, add).invoke(7));
        System.out.println(doWhileLoop(identity(int.class), add, isSmall).invoke(300));
        System.out.println(iteratedLoop(null, constant(String.class, ">"), join).invoke(List.of(1, "b")));
        iteratedLoop(null, null, show).invoke(List.of(8, 9));

        MethodHandle guarded = tryFinally(lookup.findStatic(self, "divide", add.type()),
                lookup.findStatic(self, "finish", methodType(int.class, Throwable.class, int.class)));
        try {
            System.out.println(guarded.invoke(6, 3));
            System.out.println(guarded.invoke(6, 0));
        } catch (ArithmeticException expected) {
            System.out.println("rethrown");
        }
        MethodHandle choice = tableSwitch(identity(int.class), dropArguments(five, 0, int.class));
        System.out.println(choice.invoke(0) + " " + choice.invoke(1) + " " + choice.invoke(-1));

        for (CallSite site : List.of(new MutableCallSite(five.type()), new VolatileCallSite(five.type()))) {
            MethodHandle invoker = site.dynamicInvoker();
            try {
                invoker.invoke();
            } catch (IllegalStateException expected) {
                System.out.println(expected);
            }
            site.setTarget(five);
            System.out.println((int) invoker.invokeExact());
        }
        System.out.println(new ConstantCallSite(add).dynamicInvoker().invoke(1, 2));

        IntBinaryOperator operator = MethodHandleProxies.asInterfaceInstance(IntBinaryOperator.class, add);
        System.out.println(operator.applyAsInt(3, 4) + " " + MethodHandleProxies.wrapperInstanceType(operator));
    }
}
