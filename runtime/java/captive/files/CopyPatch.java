package captive.files;

import captive.annotation.Patch;
import captive.annotation.Replace;

/** The native behind {@code Files.copy}, which moved to another class in later JDKs. */
@Patch("sun.nio.fs.UnixCopyFile|sun.nio.fs.UnixFileSystem")
final class CopyPatch {
    @Replace(optional = true)
    static void transfer(int target, int source, long cancelled) throws UnixExceptionPatch {
        Copying.copy(target, source, cancelled);
    }

    @Replace(optional = true)
    static void bufferedCopy0(int target, int source, long buffer, int size, long cancelled) throws UnixExceptionPatch {
        Copying.copy(target, source, cancelled);
    }
}
