package captive.annotation;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Merges this class into a class of the JDK. Its name then stands for that class throughout the overlay. */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.TYPE})
public @interface Patch {
    /** The target's binary name. {@code a.B|a.C} patches both, and then no other class may name the patch. */
    String value();

    /** Applies only if the JDK has this {@code a.b.Class} or {@code a.b.Class#member}. */
    String onlyWith() default "";

    String onlyWithout() default "";
}
