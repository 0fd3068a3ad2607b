package captive.system;

import captive.annotation.Alias;
import captive.annotation.Foreign;
import captive.annotation.Patch;
import captive.annotation.Replace;
import captive.charset.StartupCharsets;
import captive.posix.Account;
import captive.posix.Descriptors;
import captive.posix.FileNames;
import captive.posix.Machine;
import captive.posix.PlatformText;
import captive.vm.Build;
import captive.vm.Intrinsics;

/** The system properties that a JVM and its launcher supply. */
@Patch("jdk.internal.util.SystemProps$Raw")
final class RawPropertiesPatch {
    @Alias static int FIXED_LENGTH;
    @Alias static int _display_language_NDX, _display_country_NDX, _display_script_NDX, _display_variant_NDX;
    @Alias static int _format_language_NDX, _format_country_NDX, _format_script_NDX, _format_variant_NDX;
    @Alias static int _sun_jnu_encoding_NDX, _native_encoding_NDX, _sun_stdout_encoding_NDX, _sun_stderr_encoding_NDX;
    @Alias static int _user_dir_NDX, _user_home_NDX, _user_name_NDX;
    @Alias static int _os_arch_NDX, _os_version_NDX, _java_io_tmpdir_NDX;

    /** The {@code -D} settings of {@code CAPTIVE_OPTIONS}, as {@code name=value}; null after the last. */
    @Foreign("captive_property")
    private static native long runTimeProperty(int index);

    @Foreign(borrows = true)
    private static native long getenv(byte[] name);

    /** Names and values in turn. Of two with one name, the later counts. */
    @Replace
    private static String[] vmProperties() {
        String[] fixed = {
            "os.name", "Linux",
            "line.separator", "\n",
            "file.separator", "/",
            "path.separator", ":",
            "sun.arch.data.model", "64",
            "sun.cpu.endian", "little",
            "sun.io.unicode.encoding", "UnicodeLittle",
            "sun.boot.library.path", "",
            "java.library.path", libraryPath(),
            "java.vm.name", "Captive 64-Bit VM",
            "java.vm.vendor", "Captive",
            "java.vm.info", "compiled ahead of time",
            "java.vm.version", VersionPropsPatch.java_runtime_version,
            "java.vm.specification.name", "Java Virtual Machine Specification",
            "java.vm.specification.vendor", "Oracle Corporation",
            "java.vm.specification.version", VersionPropsPatch.VERSION_SPECIFICATION,
            "jdk.debug", "release",
        };
        String[] built = Build.properties();
        int given = 0;
        while (runTimeProperty(given) != 0) {
            given++;
        }
        String[] all = new String[fixed.length + built.length + 2 * given];
        System.arraycopy(fixed, 0, all, 0, fixed.length);
        System.arraycopy(built, 0, all, fixed.length, built.length);
        for (int index = 0, next = fixed.length + built.length; index < given; index++) {
            String setting = PlatformText.at(runTimeProperty(index));
            int equals = setting.indexOf('=');
            all[next++] = equals < 0 ? setting : setting.substring(0, equals);
            all[next++] = equals < 0 ? "" : setting.substring(equals + 1);
        }
        return all;
    }

    /** The folders of Debian's JDK, and those of the others. */
    private static String libraryPath() {
        String system = Machine.isAArch64() ? "/lib/aarch64-linux-gnu" : "/lib/x86_64-linux-gnu";
        String given = PlatformText.at(getenv(PlatformText.encode("LD_LIBRARY_PATH")));
        return (given == null ? "" : given + ":") + "/usr/java/packages/lib:/usr" + system + "/jni:" + system + ":/usr"
                + system + ":/usr/lib/jni:/usr/lib64:/lib64:/lib:/usr/lib";
    }

    @Replace
    private static String[] platformProperties() {
        String[] values = new String[FIXED_LENGTH];
        describeEncoding(values);
        describeLocale(values);
        describeUser(values);
        values[_os_arch_NDX] = Machine.isAArch64() ? "aarch64" : "amd64";
        values[_os_version_NDX] = Machine.kernelRelease();
        values[_java_io_tmpdir_NDX] = "/tmp";
        return values;
    }

    private static void describeEncoding(String[] values) {
        String encoding = UserLocale.adopt();
        PlatformText.use(StartupCharsets.named(encoding));
        values[_sun_jnu_encoding_NDX] = encoding;
        if (Intrinsics.jdkHas("jdk.internal.util.SystemProps$Raw#_native_encoding_NDX")) {
            values[_native_encoding_NDX] = encoding;
        }
        if (Intrinsics.jdkHas("jdk.internal.util.SystemProps$Raw#_sun_stdout_encoding_NDX")) {
            values[_sun_stdout_encoding_NDX] = Descriptors.isatty(1) == 1 ? encoding : null;
            values[_sun_stderr_encoding_NDX] = Descriptors.isatty(2) == 1 ? encoding : null;
        }
    }

    private static void describeLocale(String[] values) {
        UserLocale display = new UserLocale(UserLocale.LC_MESSAGES);
        values[_display_language_NDX] = display.language;
        values[_display_country_NDX] = display.country;
        values[_display_script_NDX] = display.script;
        values[_display_variant_NDX] = display.variant;
        UserLocale format = new UserLocale(UserLocale.LC_CTYPE);
        values[_format_language_NDX] = format.language;
        values[_format_country_NDX] = format.country;
        values[_format_script_NDX] = format.script;
        values[_format_variant_NDX] = format.variant;
    }

    private static void describeUser(String[] values) {
        Account user = Account.user(Account.getuid());
        values[_user_name_NDX] = user.exists() ? PlatformText.decode(user.name()) : "?";
        values[_user_home_NDX] = user.exists() ? PlatformText.decode(user.home()) : "?";
        byte[] folder = FileNames.workingFolder();
        if (folder == null) {
            throw new Error("Properties init: Could not determine current working directory.");
        }
        values[_user_dir_NDX] = PlatformText.decode(folder);
    }
}
