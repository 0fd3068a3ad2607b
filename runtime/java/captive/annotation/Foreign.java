package captive.annotation;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Binds a static native method to a C function. A primitive array is passed as a pointer to its elements. */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD})
public @interface Foreign {
    /** The symbol, if it is not the name of the method. */
    String value() default "";

    /** The result depends on the arguments alone, and no memory is touched. */
    boolean pure() default false;

    /** It keeps no reference that it is given, or that it can reach, after it returns. */
    boolean borrows() default false;

    /**
     * It borrows, writes nothing, and reads only primitive arrays that its caller also reads with {@code Memory}.
     * The analyses take those reads for its own.
     */
    boolean onlyReads() default false;

    /** It makes the runtime call {@code Threads.run} on a new thread. */
    boolean startsThreads() default false;
}
