(ns squares (:gen-class))

(defn -main [] (println (frequencies (map #(mod (* % %) 5) (range 20)))))
