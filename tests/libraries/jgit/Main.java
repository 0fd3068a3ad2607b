import java.io.File;
import java.nio.file.*;
import java.util.*;
import org.eclipse.jgit.api.Git;
import org.eclipse.jgit.lib.PersonIdent;
import org.eclipse.jgit.util.FileUtils;

public class Main {
    public static void main(String[] args) throws Exception {
        File folder = new File("repository");
        try (Git git = Git.init().setDirectory(folder).call()) {
            PersonIdent author = new PersonIdent("A", "a@example.com", new Date(0), TimeZone.getTimeZone("UTC"));
            Files.writeString(Path.of("repository/a.txt"), "one\n");
            git.add().addFilepattern("a.txt").call();
            System.out.println(git.commit().setAuthor(author).setCommitter(author).setMessage("First").call().name());
            Files.writeString(Path.of("repository/a.txt"), "two\n");
            git.diff().setOutputStream(System.out).call();
        }
        FileUtils.delete(folder, FileUtils.RECURSIVE);
    }
}
