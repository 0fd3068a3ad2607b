package captive.math;

import captive.annotation.Patch;
import captive.annotation.Replace;

/** No program can see these numbers, but their text for debuggers would bring in {@code BigInteger}. */
@Patch("jdk.internal.math.FDBigInteger")
final class DecimalDigitsPatch {
    @Replace(name = "toString", optional = true)
    private String describe() {
        return "FDBigInteger";
    }
}
