package captive.process;

import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.vm.CStrings;
import captive.vm.Memory;
import java.util.ArrayList;
import java.util.Arrays;

/** The variables of the environment. */
@Patch("java.lang.ProcessEnvironment")
final class EnvironmentPatch {
    /** Names and values in turn. */
    @Replace
    private static byte[][] environ() {
        ArrayList<byte[]> parts = new ArrayList<>();
        for (long slot = Spawning.environment(); Memory.getLong(null, slot) != 0; slot += Long.BYTES) {
            byte[] variable = CStrings.bytesAt(Memory.getLong(null, slot));
            int equals = 0;
            while (equals < variable.length && variable[equals] != '=') {
                equals++;
            }
            if (equals < variable.length) {
                parts.add(Arrays.copyOf(variable, equals));
                parts.add(Arrays.copyOfRange(variable, equals + 1, variable.length));
            }
        }
        return parts.toArray(new byte[parts.size()][]);
    }
}
