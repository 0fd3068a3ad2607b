package captive.reflect;

import java.lang.reflect.Modifier;

/**
 * Gives out the offsets of fields that can only be listed. The compiler has assumed that nothing reaches those behind
 * its back, so each accessor of {@code sun.misc.Unsafe} first calls {@link #check}.
 */
final class ClosedFields {
    /** Null in a program that never takes such an offset, and then the checks vanish. */
    private static ClosedFields newest;

    private final Member field;
    private final long offset;
    private final ClosedFields older;

    private ClosedFields(Member field, long offset, ClosedFields older) {
        this.field = field;
        this.offset = offset;
        this.older = older;
    }

    /** A static field gets a made-up address, in the page that no real one lies in. */
    static synchronized long offsetOf(Member field) {
        long madeUp = 1;
        for (ClosedFields given = newest; given != null; given = given.older, madeUp++) {
            if (given.field == field) {
                return given.offset;
            }
        }
        newest = new ClosedFields(field, Modifier.isStatic(field.modifiers) ? madeUp : field.closedOffset(), newest);
        return newest.offset;
    }

    static void check(Object base, long offset) {
        for (ClosedFields given = newest; given != null; given = given.older) {
            Member field = given.field;
            if (given.offset == offset
                    && (Modifier.isStatic(field.modifiers) ? base == null : field.holder.isInstance(base))) {
                throw field.notKept();
            }
        }
    }
}
