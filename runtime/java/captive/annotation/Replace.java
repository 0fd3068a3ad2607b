package captive.annotation;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Replaces the body of the target's method. */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD, ElementType.CONSTRUCTOR})
public @interface Replace {
    /**
     * The name in the target, if it differs, such as {@code <init>} or {@code <clinit>}.
     * Of {@code a|b}, the first that exists is taken.
     */
    String name() default "";

    /** Some supported JDKs lack the method. */
    boolean optional() default false;
}
