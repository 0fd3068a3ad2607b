import picocli.CommandLine;

public class Main {
    static class Options {
        @CommandLine.Option(names = "--size", description = "How many")
        int size;
    }

    public static void main(String[] args) throws Exception {
        Options options = CommandLine.populateCommand(new Options(), "--size=3");
        System.out.println(options.size + new CommandLine(options).getUsageMessage());
    }
}
