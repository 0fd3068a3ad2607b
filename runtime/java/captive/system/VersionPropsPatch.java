package captive.system;

import captive.annotation.Alias;
import captive.annotation.Patch;

/** The version of the JDK that the program was built with. */
@Patch("java.lang.VersionProps")
final class VersionPropsPatch {
    @Alias static String java_runtime_version;
    @Alias static String VERSION_SPECIFICATION;
}
