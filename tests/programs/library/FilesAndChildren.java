// Streams, java.io.File, java.nio.file, file channels and child processes, with their failures.
// also-env: CAPTIVE_GC_STRESS=64
import java.io.*;
import java.nio.ByteBuffer;
import java.nio.MappedByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.*;
import java.nio.file.attribute.*;
import java.util.*;
import java.util.concurrent.TimeUnit;

public class FilesAndChildren {
    interface Action {
        Object run() throws Exception;
    }

    static void show(String label, Action action) {
        try {
            System.out.println(label + ": " + action.run());
        } catch (Exception failure) {
            System.out.println(label + ": " + failure);
        }
    }

    static void streams() throws IOException {
        try (FileOutputStream out = new FileOutputStream("plain")) {
            out.write('a');
            out.write("0123456789".getBytes(), 2, 5);
            out.getFD().sync();
        }
        try (FileOutputStream out = new FileOutputStream("plain", true)) {
            out.write(200);
        }
        FileInputStream in = new FileInputStream("plain");
        show("read", () -> in.available() + " " + in.read() + " " + in.skip(2) + Arrays.toString(in.readAllBytes()));
        show("end", () -> in.read() + " " + in.read(new byte[0]) + " " + in.skip(9) + " " + in.available());
        show("range", () -> in.read(new byte[2], 1, 2));
        in.close();
        show("closed", in::read);
        show("missing", () -> new FileInputStream("absent"));
        show("folder", () -> new FileInputStream("."));
        try (RandomAccessFile file = new RandomAccessFile("random", "rws")) {
            file.writeLong(-2);
            file.seek(20);
            file.writeUTF("tail");
            file.setLength(6);
            show("random", () -> file.length() + " " + file.getFilePointer() + " " + file.read());
        }
    }

    static void files() throws IOException {
        File file = new File("a/b/file");
        show("no parent", file::createNewFile);
        show("create", () -> file.getParentFile().mkdirs() + " " + file.createNewFile() + " " + file.createNewFile());
        show("kinds", () -> file.isFile() + " " + file.isDirectory() + " " + new File("a").isDirectory());
        show("time", () -> file.setLastModified(1234567890123L) + " " + file.lastModified());
        show("execute", () -> file.canExecute() + " " + file.setExecutable(true, false) + " " + file.canExecute());
        show("read only", () -> file.setReadOnly() + PosixFilePermissions.toString(permissions(file.toPath())));
        show("list", () -> Arrays.toString(new File("a").list()) + " " + file.list());
        show("space", () -> file.getTotalSpace() >= file.getFreeSpace() && file.getTotalSpace() > 0);
        Files.createSymbolicLink(Path.of("link"), Path.of("a/b"));
        int here = new File(".").getCanonicalPath().length();
        show("canonical", () -> new File("link/../b/none/./x/../y").getCanonicalPath().substring(here));
        show("delete", () -> new File("a").delete() + " " + file.renameTo(new File("a/moved")) + " " + file.delete());
    }

    static Set<PosixFilePermission> permissions(Path path) throws IOException {
        return Files.getPosixFilePermissions(path);
    }

    static void paths() throws Exception {
        Path text = Files.writeString(Path.of("a/text"), "line\n".repeat(3000));
        Files.setLastModifiedTime(text, FileTime.from(1_600_000_000_123_456_789L, TimeUnit.NANOSECONDS));
        Files.setPosixFilePermissions(text, PosixFilePermissions.fromString("rw-r-----"));
        Path copy = Files.copy(text, Path.of("copy"), StandardCopyOption.COPY_ATTRIBUTES);
        show("times", () -> Files.getLastModifiedTime(text) + " " + Files.getLastModifiedTime(copy));
        show("copy", () -> Files.mismatch(text, copy) + PosixFilePermissions.toString(permissions(copy)));
        show("exists", () -> Files.copy(text, copy));
        show("not empty", () -> Files.deleteIfExists(Path.of("a")));
        show("link", () -> Files.readSymbolicLink(Path.of("link")) + " " + Files.isSymbolicLink(Path.of("link")));
        show("no follow", () -> Files.newByteChannel(Path.of("link"), LinkOption.NOFOLLOW_LINKS));
        show("hard link", () -> Files.getAttribute(Files.createLink(Path.of("hard"), text), "unix:nlink"));
        show("same", () -> Files.isSameFile(text, Path.of("hard")) + " " + Files.isSameFile(text, copy));
        show("owner", () -> Files.getOwner(text).getName().equals(System.getProperty("user.name")));
        show("store", () -> Files.getFileStore(text).type());
        show("walk", () -> Files.walk(Path.of("a")).sorted().toList());
        try (WatchService watcher = text.getFileSystem().newWatchService()) {
            Path.of("a").register(watcher, StandardWatchEventKinds.ENTRY_CREATE);
            Files.move(copy, Path.of("a/arrived"));
            show("watch", () -> watcher.take().pollEvents().get(0).context());
        }
        Files.delete(Path.of("link"));
    }

    static void channels() throws IOException {
        try (FileChannel channel = new RandomAccessFile("channel", "rw").getChannel();
                FileChannel other = new FileOutputStream("sent").getChannel()) {
            channel.write(new ByteBuffer[] {ByteBuffer.wrap("head".getBytes()), ByteBuffer.allocateDirect(5000)});
            MappedByteBuffer mapped = channel.map(FileChannel.MapMode.READ_WRITE, 4100, 100);
            mapped.putInt(0, 0x61626364);
            mapped.force();
            ByteBuffer read = ByteBuffer.allocate(4);
            show("mapped", () -> channel.read(read, 4100) + new String(read.array()) + mapped.load().isLoaded());
            show("send", () -> channel.transferTo(2, 4200, other) + " " + other.size() + " " + channel.position());
            show("lock", () -> channel.lock(0, 10, false).isValid());
            show("overlap", () -> channel.tryLock(5, 10, true));
            show("truncate", () -> channel.truncate(3).position());
        }
    }

    static String outcome(ProcessBuilder builder) throws Exception {
        Process process = builder.start();
        try (OutputStream input = process.getOutputStream()) {
            input.write(builder.command().contains("cat") ? "typed".getBytes() : new byte[0]);
        }
        String output = new String(process.getInputStream().readAllBytes());
        return output.strip() + "|" + new String(process.getErrorStream().readAllBytes()).strip() + process.waitFor();
    }

    static void processes() throws Exception {
        show("pipe", () -> outcome(new ProcessBuilder("cat")));
        show("status", () -> outcome(new ProcessBuilder("sh", "-c", "echo \"[$1]\" >&2; exit 3", "", "")));
        show("merged", () -> outcome(new ProcessBuilder("sh", "-c", "echo e >&2").redirectErrorStream(true)));
        show("folder", () -> outcome(new ProcessBuilder("ls").directory(new File("a"))));
        show("unknown", () -> outcome(new ProcessBuilder("no such program")));
        show("broken pipe", () -> outcome(new ProcessBuilder("sh", "-c", "yes | head -1")));
        Files.writeString(Path.of("script"), "echo bare $1").toFile().setExecutable(true);
        show("script", () -> outcome(new ProcessBuilder("./script", "word")));
        ProcessBuilder alone = new ProcessBuilder("env");
        alone.environment().clear();
        alone.environment().put("ONLY", "a=b");
        show("variables", () -> outcome(alone) + System.getenv("PATH").contains("/bin") + System.getenv("ONLY"));
        Process sleeper = new ProcessBuilder("sleep", "60").start();
        show("parent", () -> sleeper.toHandle().parent().get().equals(ProcessHandle.current()));
        show("child", () -> ProcessHandle.current().children().anyMatch(child -> child.pid() == sleeper.pid()));
        show("killed", () -> sleeper.isAlive() + " " + sleeper.destroyForcibly().waitFor());
    }

    public static void main(String[] arguments) throws Exception {
        streams();
        files();
        paths();
        channels();
        processes();
    }
}
