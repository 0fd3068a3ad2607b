package captive.annotation;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** The patched class reflects on classes that the user's code gives it, so its look-ups count as the user's. */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.TYPE})
public @interface LooksUpForUser {}
