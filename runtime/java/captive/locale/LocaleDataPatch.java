package captive.locale;

import captive.annotation.Alias;
import captive.annotation.Embed;
import captive.annotation.Original;
import captive.annotation.Patch;
import captive.annotation.Redirect;
import captive.annotation.Replace;
import captive.system.BuildSettings;
import captive.vm.Intrinsics;
import java.io.File;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.MissingResourceException;
import java.util.Optional;
import java.util.ResourceBundle;
import java.util.ServiceLoader;

/** Loads the JDK's locale data from {@link BundleData}, with neither reflection nor services. */
final class LocaleDataPatch {
    private LocaleDataPatch() {}

    @Patch("sun.util.resources.Bundles$Strategy")
    interface StrategyPatch {
        @Alias
        List<Locale> getCandidateLocales(String baseName, Locale locale);

        @Alias
        String toBundleName(String baseName, Locale locale);
    }

    @Patch("sun.text.resources.BreakIteratorResources")
    static final class BreakRulesPatch {
        @Alias
        @Embed("sun/text/resources/*BreakIteratorData")
        native ResourceBundle getBreakIteratorInfo();

        @Alias
        BreakRulesPatch() {}
    }

    @Patch("sun.util.resources.LocaleData")
    static final class LoaderPatch {
        /** Only Thai has rules of its own, which are left out. */
        @Replace
        ResourceBundle getBreakIteratorResources(Locale locale) {
            return Intrinsics.cast(new BreakRulesPatch());
        }
    }

    @Patch("sun.util.resources.Bundles")
    static final class BundlesPatch {
        @Alias
        static native String toOtherBundleName(String baseName, String bundleName, Locale locale);

        @Replace(name = "<clinit>")
        private static void initialize() {}

        @Replace
        static ResourceBundle of(String baseName, Locale locale, StrategyPatch strategy) {
            List<Locale> candidates = strategy.getCandidateLocales(baseName, locale);
            String[] names = new String[candidates.size()];
            for (int index = 0; index < names.length; index++) {
                names[index] = strategy.toBundleName(baseName, candidates.get(index));
            }
            ResourceBundle bundle = chain(baseName, candidates, names);
            if (bundle == null) {
                String message = "Can't find bundle for base name " + baseName + ", locale " + locale;
                throw new MissingResourceException(message, baseName + "_" + locale, "");
            }
            // Each language that the JDK lists for these two kinds has a bundle of them.
            boolean isExpected = baseName.endsWith(".FormatData") || baseName.endsWith(".CollationData");
            if (isExpected && bundle.getLocale().equals(Locale.ROOT)) {
                MissingLanguages.report(candidates.get(0));
            }
            return bundle;
        }

        /** Gives each bundle that exists the next one as its parent, and returns the first. */
        private static ResourceBundle chain(String baseName, List<Locale> locales, String[] names) {
            ResourceBundle parent = null;
            synchronized (BundlesPatch.class) {
                for (int index = names.length - 1; index >= 0; index--) {
                    Locale locale = locales.get(index);
                    ResourceBundle bundle = BundleData.find(names[index]);
                    if (bundle == null) {
                        bundle = BundleData.find(toOtherBundleName(baseName, names[index], locale));
                    }
                    if (bundle != null) {
                        ResourceBundlePatch.adopt(Intrinsics.cast(bundle), baseName, locale, parent);
                        parent = bundle;
                    }
                }
            }
            return parent;
        }
    }

    @Patch("sun.util.cldr.CLDRLocaleProviderAdapter")
    static final class UnicodeAdapterPatch {
        @Alias
        UnicodeAdapterPatch() {}
    }

    @Patch("sun.util.locale.provider.JRELocaleProviderAdapter")
    static final class ClassicAdapterPatch {
        @Alias
        ClassicAdapterPatch() {}
    }

    @Patch("sun.util.locale.provider.FallbackLocaleProviderAdapter")
    static final class FallbackAdapterPatch {
        @Alias
        FallbackAdapterPatch() {}
    }

    @Patch("sun.util.locale.provider.SPILocaleProviderAdapter")
    static final class ServiceAdapterPatch {
        @Alias
        ServiceAdapterPatch() {}
    }

    @Patch("sun.util.locale.provider.LocaleProviderAdapter")
    static final class AdaptersPatch {
        @Alias static Map<Object, Object> adapterInstances;

        @Replace
        static Object forType(Object type) {
            Object adapter = adapterInstances.get(type);
            if (adapter == null) {
                adapterInstances.putIfAbsent(type, create(((Enum<?>) type).name()));
                adapter = adapterInstances.get(type);
            }
            return adapter;
        }

        private static Object create(String type) {
            if (BuildSettings.CHOOSES_LOCALE_PROVIDERS && type.equals("SPI")) {
                return new ServiceAdapterPatch();
            }
            return type.equals("CLDR") ? new UnicodeAdapterPatch()
                    : type.equals("JRE") ? new ClassicAdapterPatch() : new FallbackAdapterPatch();
        }
    }

    @Patch("java.util.Locale")
    static final class DefaultLocalePatch {
        @Original(name = "getDefaultExtensions")
        private static native Optional<?> parse(String extensions);

        /** Parsing them takes regular expressions, which every change of case would then bring in. */
        @Replace
        private static Optional<?> getDefaultExtensions(String extensions) {
            return BuildSettings.EXTENDS_LOCALE ? parse(extensions) : Optional.empty();
        }
    }

    /** A file may correct the currencies; reading it takes most of {@code java.text}. */
    @Patch("java.util.Currency|java.util.Currency$1")
    static final class CurrencyPatch {
        @Redirect("java.io.File")
        static boolean exists(File corrections) {
            return BuildSettings.REPLACES_CURRENCIES && corrections.exists();
        }
    }

    @Patch("sun.util.resources.cldr.provider.CLDRLocaleDataMetaInfo")
    static final class UnicodeLocalesPatch {
        @Alias
        UnicodeLocalesPatch() {}
    }

    @Patch("sun.util.resources.provider.NonBaseLocaleDataMetaInfo")
    static final class ClassicLocalesPatch {
        @Alias
        ClassicLocalesPatch() {}
    }

    /** The adapters ask a service for the lists of locales. The loader is passed straight to {@code iterator}. */
    @Patch("sun.util.cldr.CLDRLocaleProviderAdapter|sun.util.cldr.CLDRLocaleProviderAdapter$1"
            + "|sun.util.locale.provider.JRELocaleProviderAdapter")
    static final class LocaleListsPatch {
        @Redirect("java.util.ServiceLoader")
        static ServiceLoader<?> loadInstalled(Class<?> service) {
            return null;
        }

        @Redirect("java.util.ServiceLoader")
        static Iterator<Object> iterator(ServiceLoader<?> loader) {
            ArrayList<Object> lists = new ArrayList<>();
            if (Intrinsics.jdkHas("sun.util.resources.provider.NonBaseLocaleDataMetaInfo")) {
                lists.add(new UnicodeLocalesPatch());
                lists.add(new ClassicLocalesPatch());
            }
            return lists.iterator();
        }
    }
}
