package captive.annotation;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Merges this class into a class of the JDK. Its name then stands for that class throughout the overlay. */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.TYPE})
public @interface Patch {
    /** The binary name of the target. */
    String value();

    /** Applies only if the JDK has this {@code a.b.Class} or {@code a.b.Class#member}. */
    String onlyWith() default "";

    String onlyWithout() default "";
}
