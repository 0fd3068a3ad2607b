package captive.foreign;

import captive.annotation.Alias;
import captive.annotation.Patch;
import java.lang.invoke.MethodHandle;
import java.util.List;
import java.util.Optional;

/** Names for the types of {@code java.lang.foreign}, which Java 17 lacks. */
public final class Api {
    /** The patches of its classes apply only to a JDK that has this. */
    public static final String PRESENT = "java.lang.foreign.Linker#canonicalLayouts";

    private Api() {}

    @Patch("java.lang.foreign.MemorySegment")
    public interface Segment {}

    @Patch(value = "jdk.internal.foreign.AbstractMemorySegmentImpl", onlyWith = PRESENT)
    public abstract static class SegmentImplementation {
        @Alias public abstract Object unsafeGetBase();
        @Alias public abstract long unsafeGetOffset();
        @Alias public abstract long maxAlignMask();
        @Alias public abstract Session sessionImpl();
        @Alias public abstract void checkAccess(long offset, long length, boolean readsOnly);
        @Alias public abstract void checkEnclosingLayout(long offset, Layout enclosing, boolean readsOnly);
    }

    @Patch(value = "jdk.internal.foreign.MemorySessionImpl", onlyWith = PRESENT)
    public abstract static class Session {
        @Alias public abstract void checkValidState();
        @Alias abstract void checkValidStateRaw();
        @Alias abstract boolean isCloseable();
        @Alias abstract void acquire0();
        @Alias abstract void release0();
    }

    @Patch("java.lang.foreign.SegmentAllocator")
    interface Allocator {
        @Alias Segment allocate(Layout layout);
    }

    @Patch("java.lang.foreign.Arena")
    interface Arena extends Allocator {
        @Alias
        static Arena ofConfined() {
            throw new AssertionError();
        }

        @Alias void close();
    }

    @Patch("java.lang.foreign.MemoryLayout")
    public interface Layout {
        @Alias long byteSize();
    }

    @Patch("java.lang.foreign.ValueLayout")
    interface ValueLayout extends Layout {
        @Alias Class<?> carrier();
    }

    @Patch("java.lang.foreign.AddressLayout")
    interface AddressLayout extends ValueLayout {}

    @Patch("java.lang.foreign.GroupLayout")
    interface GroupLayout extends Layout {
        @Alias List<Layout> memberLayouts();
    }

    @Patch("java.lang.foreign.StructLayout")
    interface StructLayout extends GroupLayout {}

    @Patch("java.lang.foreign.SequenceLayout")
    interface SequenceLayout extends Layout {
        @Alias Layout elementLayout();
    }

    @Patch("java.lang.foreign.FunctionDescriptor")
    interface Descriptor {
        @Alias Optional<Layout> returnLayout();
        @Alias List<Layout> argumentLayouts();
    }

    @Patch(value = "jdk.internal.foreign.abi.LinkerOptions", onlyWith = PRESENT)
    abstract static class Options {
        @Alias abstract boolean hasCapturedCallState();
        @Alias abstract boolean allowsHeapAccess();
    }

    @Patch("jdk.internal.foreign.abi.AbstractLinker$UpcallStubFactory")
    interface StubFactory {
        @Alias Segment makeStub(MethodHandle target, Arena arena);
    }

    @Patch(value = "jdk.internal.foreign.Utils", onlyWith = PRESENT)
    static final class Pointers {
        @Alias static native long pointeeByteSize(AddressLayout layout);
        @Alias static native long pointeeByteAlign(AddressLayout layout);
        @Alias static native Segment longToAddress(long address, long size, long alignment);
    }
}
