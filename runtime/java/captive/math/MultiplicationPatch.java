package captive.math;

import captive.annotation.Foreign;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.Intrinsics;

/** Hands long products to the runtime, as HotSpot hands them to its own code. The JDK has checked the lengths. */
@Patch("java.math.BigInteger")
final class MultiplicationPatch {
    private static final class Digits {
        @Foreign(value = "captive_multiply", borrows = true)
        static native void multiply(int[] product, int[] a, int aLength, int[] b, int bLength);

        @Foreign(value = "captive_reduce", borrows = true)
        static native void reduce(int[] number, int[] modulus, int length, long inverse);

        static int[] product(int[] a, int aLength, int[] b, int bLength, int[] spare) {
            boolean fits = spare != null && spare.length >= aLength + bLength && spare != a && spare != b;
            int[] product = fits ? spare : new int[aLength + bLength];
            multiply(product, a, aLength, b, bLength);
            return product;
        }
    }

    @Original(name = "implMultiplyToLen")
    private static native int[] multiplyInJava(int[] x, int xLength, int[] y, int yLength, int[] z);

    @Original(name = "implSquareToLen")
    private static native int[] squareInJava(int[] x, int length, int[] z, int zLength);

    @Original(name = "implMontgomeryMultiply")
    private static native int[] montgomeryInJava(int[] a, int[] b, int[] n, int length, long inverse, int[] product);

    @Replace
    private static int[] implMultiplyToLen(int[] x, int xLength, int[] y, int yLength, int[] z) {
        if (Intrinsics.atBuildTime()) return multiplyInJava(x, xLength, y, yLength, z);
        return Digits.product(x, xLength, y, yLength, z);
    }

    @Replace
    private static int[] implSquareToLen(int[] x, int length, int[] z, int zLength) {
        return Intrinsics.atBuildTime() ? squareInJava(x, length, z, zLength) : Digits.product(x, length, x, length, z);
    }

    @Replace
    private static int[] implMontgomeryMultiply(int[] a, int[] b, int[] n, int length, long inverse, int[] spare) {
        if (Intrinsics.atBuildTime()) return montgomeryInJava(a, b, n, length, inverse, spare);
        int[] product = Digits.product(a, length, b, length, spare);
        Digits.reduce(product, n, length, inverse);
        return product;
    }

    @Replace
    private static int[] implMontgomerySquare(int[] a, int[] n, int length, long inverse, int[] spare) {
        return implMontgomeryMultiply(a, a, n, length, inverse, spare);
    }
}
