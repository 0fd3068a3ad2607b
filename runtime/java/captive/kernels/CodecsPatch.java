package captive.kernels;

import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Replace;

/** Base64 and CRC-32C. */
final class CodecsPatch {
    /** Below this the call costs more than it saves. */
    private static final int FEWEST_GROUPS = 8;

    private CodecsPatch() {}

    static boolean takes(byte[] bytes, int byteOffset, byte[] letters, int letterOffset, int groups) {
        return groups >= FEWEST_GROUPS && bytes != letters && Kernels.takes(bytes, byteOffset, 3L * groups)
                && Kernels.takes(letters, letterOffset, 4L * groups);
    }

    @Patch("java.util.Base64$Encoder")
    static final class EncoderPatch {
        @Original(name = "encodeBlock")
        private native void encodeInJava(byte[] bytes, int from, int end, byte[] letters, int to, boolean isForUrls);

        @Replace
        private void encodeBlock(byte[] bytes, int from, int end, byte[] letters, int to, boolean isForUrls) {
            int groups = (end - from) / 3;
            if (3 * groups == end - from && takes(bytes, from, letters, to, groups)) {
                Kernels.encodeBase64(bytes, from, letters, to, groups, isForUrls ? 1 : 0);
            } else {
                encodeInJava(bytes, from, end, letters, to, isForUrls);
            }
        }
    }

    @Patch("java.util.Base64$Decoder")
    static final class DecoderPatch {
        @Original(name = "decodeBlock")
        private native int decodeInJava(
                byte[] letters, int from, int end, byte[] bytes, int to, boolean isForUrls, boolean isMime);

        /** The last group may be padded. In MIME every line would make the kernel fail, and start again. */
        @Replace
        private int decodeBlock(byte[] letters, int from, int end, byte[] bytes, int to, boolean isForUrls,
                boolean isMime) {
            int groups = (end - from) / 4 - 1;
            boolean isDone = !isMime && takes(bytes, to, letters, from, groups)
                    && Kernels.decodeBase64(letters, from, bytes, to, groups, isForUrls ? 1 : 0) != 0;
            return isDone ? 3 * groups : decodeInJava(letters, from, end, bytes, to, isForUrls, isMime);
        }
    }

    @Patch("java.util.zip.CRC32C")
    static final class CastagnoliPatch {
        @Original(name = "updateBytes")
        private static native int updateInJava(int state, byte[] bytes, int from, int end);

        /** The JDK keeps the checksum inverted. */
        @Replace
        private static int updateBytes(int state, byte[] bytes, int from, int end) {
            return Kernels.takes(bytes, from, end - from)
                    ? ~Kernels.crc32c(~state, bytes, from, end - from) : updateInJava(state, bytes, from, end);
        }
    }
}
