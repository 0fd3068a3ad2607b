package captive.annotation;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Where the target's own code calls the method of this name in another class, it calls this static method instead. The
 * receiver, if there is one, is the first parameter. The overlay's calls are not redirected.
 */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD})
public @interface Redirect {
    /** The binary name of the class that the call names. */
    String value();
}
