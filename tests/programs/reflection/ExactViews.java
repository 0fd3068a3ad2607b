// Views of bytes are aligned and limited as on java, and an exact handle takes only its own types.
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.invoke.VarHandle.AccessMode;
import java.lang.invoke.WrongMethodTypeException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.function.Supplier;

public class ExactViews {
    static String name = "first";
    long count = 4;

    static void show(Supplier<Object> action) {
        try {
            System.out.println(action.get());
        } catch (WrongMethodTypeException | IllegalStateException e) {
            System.out.println(e);
        } catch (UnsupportedOperationException e) {
            System.out.println("unsupported");
        }
    }

    public static void main(String[] args) throws ReflectiveOperationException {
        ByteOrder order = ByteOrder.LITTLE_ENDIAN;
        VarHandle longs = MethodHandles.byteArrayViewVarHandle(long[].class, order);
        VarHandle buffered = MethodHandles.byteBufferViewVarHandle(long[].class, order);
        for (int index : new int[] {0, 4, 8}) {
            show(() -> longs.compareAndSet(new byte[32], index, 0L, 5L));
            show(() -> (long) buffered.getAndAdd(ByteBuffer.allocate(32), index, 5L));
            show(() -> ByteBuffer.allocate(32).alignmentOffset(index, 8));
            show(() -> ByteBuffer.allocate(32).position(index).alignedSlice(8).capacity());
        }

        VarHandle loose = MethodHandles.lookup().findVarHandle(ExactViews.class, "count", long.class);
        VarHandle exact = loose.withInvokeExactBehavior();
        VarHandle text = MethodHandles.lookup().findStaticVarHandle(ExactViews.class, "name", String.class)
                .withInvokeExactBehavior();
        VarHandle elements = MethodHandles.arrayElementVarHandle(int[].class).withInvokeExactBehavior();
        ExactViews holder = new ExactViews();
        show(() -> loose.hasInvokeExactBehavior() + " " + exact.hasInvokeExactBehavior());
        show(() -> (exact.withInvokeExactBehavior() == exact) + " " + (loose.withInvokeBehavior() == loose));
        show(() -> (long) exact.getAndAdd(holder, 1L));
        show(() -> (long) exact.getAndAdd(holder, 1));
        show(() -> (long) exact.get((Object) holder));
        show(() -> exact.get(holder));
        show(() -> exact.withInvokeBehavior().getAndAdd(holder, 1));
        show(() -> text.compareAndSet("first", "second"));
        show(() -> text.compareAndSet((Object) "second", "third"));
        show(() -> (int) elements.get(new int[] {7}, 0));
        show(() -> (int) elements.get(new int[] {7}, (short) 0));
        show(() -> (long) longs.withInvokeExactBehavior().get(new byte[8], 0));

        for (VarHandle handle : new VarHandle[] {exact, text, elements, longs, buffered,
                MethodHandles.byteBufferViewVarHandle(short[].class, order),
                MethodHandles.byteBufferViewVarHandle(float[].class, order)}) {
            for (AccessMode mode : AccessMode.values()) {
                System.out.println(mode + " " + handle.accessModeType(mode) + " " + handle.isAccessModeSupported(mode));
            }
        }
    }
}
