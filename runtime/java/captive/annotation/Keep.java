package captive.annotation;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** Once this method is reachable, these classes can be found by name and constructed. */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD, ElementType.CONSTRUCTOR})
public @interface Keep {
    /** Binary names; prefixes followed by a star; or types followed by a plus, for their subtypes on the class path. */
    String[] value();
}
