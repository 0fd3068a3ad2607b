package captive.process;

import captive.annotation.Alias;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.posix.Account;
import captive.posix.Descriptors;
import captive.posix.FileNames;
import captive.posix.FileStatus;
import captive.posix.PlatformText;
import java.util.Arrays;

/** Describes a process. */
@Patch("java.lang.ProcessHandleImpl$Info")
final class ProcessInformationPatch {
    @Alias String command, commandLine, user;
    @Alias String[] arguments;
    @Alias long startTime, totalTime;

    @Replace
    private void info0(long pid) {
        String folder = "/proc/" + pid;
        ProcessStatus status = ProcessStatus.of(pid);
        FileStatus owner = new FileStatus();
        byte[] line = Descriptors.readFile(folder + "/cmdline");
        if (status == null || line == null || !owner.load(folder)) {
            return;
        }
        startTime = status.startTime();
        totalTime = status.processorTime() * 1_000_000;
        Account account = Account.user(owner.user());
        user = account.exists() ? PlatformText.decode(account.name()) : null;
        byte[] program = FileNames.linkTarget(FileNames.address(folder + "/exe"));
        command = program == null ? null : PlatformText.decode(program);
        if (line.length > 0) {
            String[] words = PlatformText.decode(line).split("\0");
            command = words[0] = command == null ? words[0] : command;
            commandLine = String.join(" ", words);
            arguments = words.length > 1 ? Arrays.copyOfRange(words, 1, words.length) : null;
        }
    }
}
