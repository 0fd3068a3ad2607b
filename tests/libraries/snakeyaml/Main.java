import org.yaml.snakeyaml.Yaml;

public class Main {
    public static void main(String[] args) throws Exception {
        Yaml yaml = new Yaml();
        System.out.println(yaml.dump(yaml.loadAs("title: Sanditon\nyears: [1817, 0x10]", Book.class)));
        System.out.println(yaml.<Object>load("a: &x {b: [1.5, true, ~]}\nc: *x"));
    }
}
