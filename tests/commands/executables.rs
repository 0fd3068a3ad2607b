//! The executable as a file: its bytes, its linkage, its debugging information and its machine code.

use anyhow::{Result, ensure};
use captive::backend::Target;

use crate::folder::Folder;
use crate::process::{command, succeed};

fn compiled(name: &str, source: &str) -> Result<Folder> {
    let folder = Folder::new()?;
    folder.write(name, source)?;
    succeed(&mut folder.tool("javac", &["-g", "-d", "classes", name])?)?;
    Ok(folder)
}

fn build(folder: &Folder, main: &str, output: &str, flags: &[&str]) -> Result<()> {
    succeed(folder.captive(&["build", "-cp", "classes", main, "-o", output]).args(flags)).map(drop)
}

const SUMS: &str = "package a.b;
public class Sums {
    static long total;
    static void add(int amount) {
        System.out.println(total += amount);
    }
    static void addAll(int count) {
        for (int i = 1; i <= count; i++) add(i);
    }
    public static void main(String[] args) {
        addAll(args.length + 2);
    }
}";

#[test]
fn builds_are_the_same_in_any_folder_on_any_number_of_cores() -> Result<()> {
    let mut executables = Vec::new();
    for (cores, output) in [("1", "first"), ("5", "second")] {
        let folder = compiled("Sums.java", SUMS)?;
        let mut build = folder.captive(&["build", "-g", "-cp", "classes", "a.b.Sums", "-o", output]);
        succeed(build.env("RAYON_NUM_THREADS", cores))?;
        executables.push(folder.read(output)?);
    }
    ensure!(executables[0] == executables[1], "the executables differ");
    Ok(())
}

#[test]
fn a_static_executable_for_the_oldest_cpu_runs_without_a_loader() -> Result<()> {
    let folder = compiled("Sums.java", SUMS)?;
    let oldest = if Target::host() == Target::X86_64 { "x86-64" } else { "armv8-a" };
    build(&folder, "a.b.Sums", "sums", &["--static", "--cpu", oldest])?;
    assert_eq!(succeed(&mut folder.program("sums", &[]))?, "1\n3\n");
    let headers = succeed(&mut folder.inside(command("readelf"), &["--program-headers", "sums"]))?;
    assert!(headers.contains("LOAD") && !headers.contains("INTERP"), "{headers}");
    folder.refuses("build --cpu pentium -cp classes a.b.Sums", &["pentium is not a CPU level", oldest])
}

/// QEMU has no AVX-512, so only a program's native run covers that.
fn agrees_on_processors(name: &str, source: &str, level: &str, processors: &[&str]) -> Result<()> {
    let folder = compiled(&format!("{name}.java"), source)?;
    let expected = succeed(&mut folder.tool("java", &["-cp", "classes", name])?)?;
    build(&folder, name, "kernels", &[level, "--static", "--target", Target::X86_64.triple(), "--cpu", "x86-64"])?;
    for processor in processors {
        let mut emulator = folder.inside(command("qemu-x86_64"), &["-cpu", processor, "./kernels"]);
        assert_eq!(succeed(&mut emulator)?, expected, "{processor}");
    }
    Ok(())
}

#[test]
fn library_kernels_agree_on_every_processor() -> Result<()> {
    // QEMU 7.2 computes the upper half of a VAES instruction wrongly, so only the program's native run covers those.
    let processors = ["qemu64", "Nehalem", "Westmere", "Haswell", "max,-vaes"];
    agrees_on_processors("LibraryKernels", include_str!("../programs/machine/LibraryKernels.java"), "-O0", &processors)
}

#[test]
fn vectors_agree_on_every_processor() -> Result<()> {
    let processors = ["qemu64", "SandyBridge", "Haswell"];
    agrees_on_processors("VectorLoops", include_str!("../programs/machine/VectorLoops.java"), "-O2", &processors)?;
    agrees_on_processors("LongScans", include_str!("../programs/machine/LongScans.java"), "-O0", &processors)
}

#[test]
fn gdb_stops_at_a_line_with_a_java_backtrace() -> Result<()> {
    let folder = compiled("Sums.java", SUMS)?;
    for level in ["-O0", "-O2"] {
        build(&folder, "a.b.Sums", "sums", &["-g", level])?;
        let script = ["-nx", "-batch", "-ex", "break Sums.java:5", "-ex", "run", "-ex", "backtrace", "sums"];
        let output = succeed(&mut folder.inside(command("gdb"), &script))?;
        let frames: Vec<&str> = output.lines().filter(|line| line.starts_with('#')).collect();
        assert!(frames.len() >= 3 && !output.contains("?? ()"), "{level}\n{output}");
        for (frame, (method, line)) in frames.iter().zip([("add", 5), ("addAll", 8), ("main", 11)]) {
            assert!(frame.ends_with(&format!("a.b.Sums.{method} () at a/b/Sums.java:{line}")), "{level}\n{output}");
        }
    }
    Ok(())
}

/// Each step is a method of its own, since a thread calls it through an interface.
const ORDERING: &str = "import java.lang.invoke.VarHandle;
public class Ordering {
    static final class Box {
        final int fixed;
        Box(int fixed) { this.fixed = fixed; }
    }
    static final class Late {
        static long started = System.nanoTime();
    }
    static Object published;
    static volatile int flag;
    static long seen;
    static class NewArray extends Thread { public void run() { published = new int[3]; } }
    static class FinalField extends Thread { public void run() { published = new Box((int) seen); } }
    static class VolatileStore extends Thread { public void run() { flag = (int) seen; } }
    static class VolatileLoad extends Thread { public void run() { seen = flag; } }
    static class FirstUse extends Thread { public void run() { seen = Late.started; } }
    static class Fences extends Thread {
        public void run() { VarHandle.fullFence(); seen++; VarHandle.releaseFence(); }
    }
    public static void main(String[] args) throws InterruptedException {
        Thread[] steps = {
            new NewArray(), new FinalField(), new VolatileStore(), new VolatileLoad(), new FirstUse(), new Fences(),
        };
        for (Thread step : steps) {
            step.start();
            step.join();
        }
        System.out.println(published instanceof Box box ? box.fixed : -1);
    }
}";

/// Emulation never shows a missing fence, so this reads the code. It lists a method's ordering instructions, and
/// its stores outside the frame, up to its first return.
#[test]
fn aarch64_code_has_its_fences() -> Result<()> {
    let folder = compiled("Ordering.java", ORDERING)?;
    build(&folder, "Ordering", "ordering", &["--target", Target::Aarch64.triple()])?;
    let objdump = if Target::host() == Target::Aarch64 { "objdump" } else { "aarch64-linux-gnu-objdump" };
    for (step, expected) in [
        // The header, the length and the cursor; then the reference.
        ("NewArray", "store store store dmb store"),
        // The header and the cursor; the field; the reference.
        ("FinalField", "store store dmb store dmb store"),
        ("VolatileStore", "stlr"),
        ("VolatileLoad", "ldar store"),
        ("FirstUse", "ldarb store"),
        ("Fences", "dmb store dmb"),
    ] {
        let symbol = format!("--disassemble=Ordering${step}.run");
        let listing = succeed(&mut folder.inside(command(objdump), &["--no-show-raw-insn", &symbol, "ordering"]))?;
        let instructions = listing.lines().filter_map(|line| line.split_once(":\t")).map(|(_, text)| text);
        let outside_frame = instructions.take_while(|text| !text.starts_with("ret")).filter(|it| !it.contains("[sp"));
        let ordering = outside_frame.filter_map(|text| match text.split('\t').next()? {
            "str" | "stur" => Some("store"),
            name => ["dmb", "stlr", "ldar", "ldarb"].contains(&name).then_some(name),
        });
        assert!(ordering.collect::<Vec<_>>().join(" ").ends_with(expected), "wanted {expected}\n{listing}");
    }
    Ok(())
}

const ALONE: &str = "import java.lang.invoke.VarHandle;
public class Alone {
    public static void main(String[] args) {
        VarHandle.fullFence();
    }
}";

/// Another process may share a mapped file.
#[test]
fn a_program_without_threads_keeps_the_fences_that_it_asks_for() -> Result<()> {
    let folder = compiled("Alone.java", ALONE)?;
    build(&folder, "Alone", "alone", &["-O0"])?;
    let listing = succeed(&mut folder.inside(command("objdump"), &["--no-show-raw-insn", "--disassemble", "alone"]))?;
    let function = listing.split("\n\n").find(|it| it.contains("VarHandle.fullFence>:")).unwrap_or_default();
    let fence = if Target::host() == Target::X86_64 { "xchg" } else { "dmb" };
    assert!(function.contains(fence), "{function}");
    Ok(())
}

const LIMITED: &str = "import java.util.concurrent.CountDownLatch;
public class Limited {
    static Object[] chain;
    static int depth(int levels) {
        return levels == 0 ? 0 : 1 + depth(levels - 1);
    }
    public static void main(String[] args) throws InterruptedException {
        // The second reuses the stack of the first, which must have ended cleanly.
        for (int i = 0; i < 2; i++) {
            Thread brief = new Thread(() -> depth(3000 * args.length));
            brief.start();
            brief.join();
            Thread.sleep(20);
        }
        CountDownLatch started = new CountDownLatch(Integer.parseInt(args[0]));
        for (long left = started.getCount(); left > 0; left--) {
            Thread thread = new Thread(() -> {
                if (depth(3000 * args.length) > 0) started.countDown();
                while (true) java.util.concurrent.locks.LockSupport.park();
            });
            thread.setDaemon(true);
            thread.start();
        }
        started.await();
        for (int round = 1; round < args.length; round++) {
            try {
                while (true) chain = new Object[] {chain, new byte[round == 1 ? 100 : 1 << 20]};
            } catch (OutOfMemoryError e) {
                System.out.println(round + \": \" + e.getMessage());
                chain = null;
            }
        }
    }
}";

#[test]
fn an_executable_lives_within_a_data_limit_and_with_large_thread_local_storage() -> Result<()> {
    let folder = compiled("Limited.java", LIMITED)?;
    build(&folder, "Limited", "limited", &["-O0"])?;
    let run = |line: &str| succeed(&mut folder.inside(command("sh"), &["-c", line]));
    run("ulimit -d 2000000; ./limited 500")?;
    let exhausted = run("ulimit -d 150000; CAPTIVE_OPTIONS=-Xmx4g ./limited 2 small large")?;
    assert_eq!(exhausted, "1: Java heap space\n2: Java heap space\n");
    for bytes in [16_384, 1 << 20, 20 << 20] {
        run(&format!("GLIBC_TUNABLES=glibc.rtld.optional_static_tls={bytes} ./limited 3"))?;
    }
    Ok(())
}
