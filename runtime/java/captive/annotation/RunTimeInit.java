package captive.annotation;

import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/** The class's initialiser must not run at build time. */
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.TYPE})
public @interface RunTimeInit {}
