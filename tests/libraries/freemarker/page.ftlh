<h1>${book.title?upper_case} ${"<&>"}</h1>
<#list book.years as year>${year?c}<#sep>, </#list> ${1234.5}
