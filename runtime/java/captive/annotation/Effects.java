package captive.annotation;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * States what the analyses cannot read from a method's code. It must be true of the code in every supported JDK. On a
 * method of the JDK it goes with {@link Alias} or {@link Replace}, and it is a build error if the JDK lacks the method.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD})
public @interface Effects {
    enum Caching {
        NONE,
        /** It writes only a cache, a header or the trace of a new exception, so purity does not count that. */
        UNSEEN,
        /** The same, and a task of {@code --parallel} may run it once the earlier tasks are done. */
        IN_TURN,
        /** The same, and it is written to be run by several threads at once. */
        CONCURRENT,
    }

    Caching caching() default Caching.NONE;

    /** It does to the heap what a copy between its arrays does, or throws. */
    boolean copiesElements() default false;

    /** It compares only keys that a hash map already holds. */
    boolean regroupsKeys() default false;

    /** It compares the two keys that it is given. */
    boolean comparesKeys() default false;

    /** It runs the initialiser of a class that it is given at run time. */
    boolean initializesClass() default false;

    /** It looks at the monitor of its first argument, which must therefore really be locked. */
    boolean needsMonitor() default false;

    /**
     * It only walks the stack, and gives the class of the third visible frame, or of the first after it that is not
     * reflection's own.
     */
    boolean findsCaller() default false;

    /** It boxes a number, and the only array that it reads holds the boxes of this value and those after it. */
    int[] boxesCachedFrom() default {};
}
