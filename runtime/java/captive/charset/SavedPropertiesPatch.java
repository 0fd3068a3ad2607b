package captive.charset;

import captive.annotation.Alias;
import captive.annotation.Patch;

/** The system properties as they were at start-up. */
@Patch("jdk.internal.misc.VM")
final class SavedPropertiesPatch {
    @Alias
    static native String getSavedProperty(String name);
}
