package captive.annotation;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Instances of the patched class never change in a way that a program can see, and hold none of its objects. */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.TYPE})
public @interface PlainValue {}
