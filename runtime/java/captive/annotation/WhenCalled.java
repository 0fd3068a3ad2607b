package captive.annotation;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * If the program can call one of the methods, the compiler sets this flag of {@code Features}, or reaches this method
 * of {@code Needs}. The other elements narrow the calls that count; an argument that is not a constant always does.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.FIELD, ElementType.METHOD})
public @interface WhenCalled {
    /** Each is {@code a.b.Class#method|other}. Calls from one of them to another do not count. */
    String[] value();

    /** A regular expression to find in the first string argument. */
    String containing() default "";

    /** A regular expression that the first string argument must lack. */
    String except() default "";

    /** The first int argument must have one of these bits. */
    int bits() default 0;

    /** Calls inside the JDK do not count. */
    boolean byUser() default false;
}
